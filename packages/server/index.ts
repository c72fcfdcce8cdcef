export { createPlugin } from './plugin.js';
export { printable } from './reporter.js';
