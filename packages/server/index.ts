export { decodeHtml } from './encoding.js';
export { createPlugin } from './plugin.js';
export { printable } from './reporter.js';
