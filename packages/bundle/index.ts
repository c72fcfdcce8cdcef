export { Guest, JAVASCRIPT_FILE } from './guest.js';
export { BuildFailure, Output } from './output.js';
export { buildSite, forProduction } from './site.js';
export { assertMayWrite, writeOutput } from './write.js';
