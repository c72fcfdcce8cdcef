// What the server and the browser agree on. This layer uses neither the DOM nor Node.
export * from './hot.js';
export * from './modules.js';
export * from './scripts.js';
export * from './compare.js';
export * from './tests.js';
