// The module that generated code imports.
import { tryImportArrived } from './arrived.js';
import { esModules } from './commonjs.js';
import { arrivals } from './computed.js';
import { requireEsModule } from './facades.js';

export { requireFor } from './commonjs.js';
export { importAt, importFrom, resolveFrom } from './computed.js';
export { begin, mergeStars, provide, run, tryWriter } from './facades.js';
export { runFactories } from './factories.js';
export { fail } from './failures.js';
export { clearImmediate, global, setImmediate } from './node-globals.js';
export { define } from './registry.js';

// Modules of each kind load the others.
esModules.require = requireEsModule;
arrivals.tryImport = tryImportArrived;

// For the client of hot updates.
export { dismissOverlay, showDetails, showFailure } from './failures.js';
export { hotHooks, rootIds } from './hooks.js';
export { exporters } from './namespaces.js';
export { addressesOf, entries, entryOf, nativeNamespaces } from './registry.js';
export { forget, hasRun, load, tryExports, tryNamespace } from './replace.js';
