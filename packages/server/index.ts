export { decodeHtml } from './encoding.js';
export { Engine } from './engine.js';
export { allowsSocket } from './guards.js';
export type { Host } from './host.js';
export { inner, outer } from './middleware.js';
export { Neighbours } from './neighbours.js';
export { legacyPages } from './pages.js';
export { printable } from './reporter.js';
