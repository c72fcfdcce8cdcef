// The module that generated code imports.
export { importComputed, resolveComputed } from './computed.js';
export { fail } from './failures.js';
export { importCommonJs, mergeStars, readQuietly } from './interop.js';
export { defineLinked, runLinked } from './linked.js';
export { clearImmediate, global, setImmediate } from './node-globals.js';
export { define, linkEsModule, requireFor } from './registry.js';
export { registerStubs, tryWriter } from './stubs.js';
