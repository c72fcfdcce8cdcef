// The module that generated code imports. A script that stands in the place of a tag cannot wait for
// a module, and so carries a copy of this one. Whichever runs first serves the whole realm.
import { tryImportArrived } from './arrived.js';
import {
  commonJsCache,
  esModules,
  NodeGlobals,
  provideGlobals,
  requireAt,
  requireFor as requireOf,
} from './commonjs.js';
import * as computed from './computed.js';
import * as facades from './facades.js';
import * as factories from './factories.js';
import * as failures from './failures.js';
import { bodyOf } from './functions.js';
import * as hooks from './hooks.js';
import * as namespaces from './namespaces.js';
import * as nodeGlobals from './node-globals.js';
import * as registry from './registry.js';
import * as replace from './replace.js';
import { styles as ownStyles } from './scripts.js';

// Modules of each kind load the others.
esModules.require = facades.requireEsModule;
computed.arrivals.tryImport = tryImportArrived;

const own = {
  ...{ ...computed, ...facades, ...factories, ...failures, ...hooks },
  ...{
    ...namespaces,
    ...nodeGlobals,
    ...registry,
    ...replace,
    requireFor: requireOf,
    styles: ownStyles,
  },
  forTests: {
    ...{ bodyOf, commonJsCache, NodeGlobals, provideGlobals, requireAt, tryImportArrived },
    testHooks: hooks.testHooks,
  },
};
const realm = globalThis as unknown as Record<symbol, typeof own | undefined>;
const shared = (realm[Symbol.for(import.meta.url)] ??= own);

export const { requireFor, importAt, importFrom, resolveFrom, runFactories, fail, define } = shared;
export const { begin, mergeStars, provide, run, tryWriter } = shared;
export const { clearImmediate, global, setImmediate } = shared;

// For the client of hot updates.
export const { dismissOverlay, showDetails, showFailure, hotHooks, rootIds, exporters } = shared;
export const { addressesOf, entries, entryOf, nativeNamespaces, styles } = shared;
export const { forget, hasRun, load, tryExports, tryExporter } = shared;

// For the adapters of Jest and Vitest.
export const { forTests } = shared;
