// The module that generated code imports.
import { esModules } from './commonjs.js';
import { requireEsModule } from './facades.js';

export { requireFor } from './commonjs.js';
export { importFrom, resolveFrom } from './computed.js';
export { begin, mergeStars, provide, run, tryWriter } from './facades.js';
export { runFactories } from './factories.js';
export { fail } from './failures.js';
export { clearImmediate, global, setImmediate } from './node-globals.js';
export { define } from './registry.js';

// CommonJS and ES modules load each other.
esModules.require = requireEsModule;

// For the client of hot updates.
export { showDetails, showFailure } from './failures.js';
export { hotHooks, rootIds } from './hooks.js';
export { exporters } from './namespaces.js';
export { entries, entryOf } from './registry.js';
export { forget, hasRun, load, tryNamespace } from './replace.js';
