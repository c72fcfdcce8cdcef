// The definitions that this realm has been sent, and the native modules that they may need.
import type { Address, Batch, Definition, LazyLink } from '../protocol/index.js';
import { hotHooks } from './hooks.js';

export type Namespace = Record<string, unknown>;

export interface Entry extends Definition {
  variant: string;
  /** Its text as a function, where the page may compile none. */
  wrapper?: unknown;
  /** Its lazy links, once it has called `import()`. */
  lazyLinksByKey?: Map<string, LazyLink>;
}

export const entries = new Map<string, Entry>();

/** The ids of the packs that have arrived, so that the server need not send their modules again. */
export const arrivedPacks: string[] = [];

/** The variables of `process.env`. */
export const variables: Record<string, unknown> = {};

export const metaEnv = {};

export const nativeNamespaces = new Map<string, Namespace>();

/** As with native modules, the first definition of an id stays. */
export function define(batch: Batch, definitions: Definition[]): void {
  const { variant, pack, env = {} } = batch;
  Object.assign(metaEnv, { ...batch.metaEnv, ...metaEnv });
  if (pack !== undefined) arrivedPacks.push(pack);
  Object.defineProperties(variables, Object.getOwnPropertyDescriptors(env));
  for (const definition of definitions) {
    if (entries.has(definition.id)) continue;
    const entry = Object.assign(definition, { variant });
    entries.set(entry.id, entry);
    hotHooks.defined?.(entry);
  }
}

export function entryOf(id: string): Entry {
  const entry = entries.get(id);
  if (!entry) throw new Error(`${id} changed while the page was loading. Reload the page.`);
  return entry;
}

/** What must have arrived before a module runs. */
export const addressesOf = ({
  record,
  links = [],
  nodeGlobals = {},
  provided = [],
}: Definition): Address[] => [
  ...(record?.requests ?? []),
  ...[...links, ...provided].map(([, address]) => address),
  ...Object.values(nodeGlobals),
];
