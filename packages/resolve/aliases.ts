import { BarewireError, limits, quote } from '../disk/index.js';
import type { Aliases, AliasTarget } from '../project/index.js';
import type { Alias, AliasHit } from './alias-hit.js';
import { isPatternKey, type PatternAlias, tryPatternAlias } from './alias-patterns.js';
import { withoutScheme } from './built-ins.js';
import { isPath } from './specifiers.js';

/** One `alias` object, split by the kind of key. */
export class AliasTable {
  /** Longest first. */
  readonly names: Alias[];
  /** Keys that name a file or folder, which apply under any spelling. Longest first. */
  readonly paths: Alias[];
  /** As they are written. They apply where no name does. */
  readonly patterns: PatternAlias[];
  readonly #byKey: Map<string, Alias>;

  constructor(aliases: Aliases, scope?: string) {
    const entries = Object.entries(aliases);
    this.patterns = entries
      .filter(([key]) => isPatternKey(key))
      .map(([key, target]) => ({ key, target, scope, pattern: new RegExp(key) }));
    const all = entries
      .filter(([key]) => !isPatternKey(key))
      .map(([key, target]) => ({
        key: withoutScheme(nameOfKey(key)) + key.slice(nameOfKey(key).length),
        target,
        scope,
      }))
      .sort((a, b) => b.key.length - a.key.length);
    this.names = all.filter(({ key }) => !isPath(key));
    this.paths = all.filter(({ key }) => isPath(key));
    this.#byKey = new Map(all.toReversed().map(alias => [alias.key, alias]));
  }

  tryKey(key: string): Alias | undefined {
    return this.#byKey.get(key);
  }

  /** The names that a bare specifier is, or lies beneath. Longest first. */
  namesFor(specifier: string): Alias[] {
    if (this.names.length === 0) return [];
    const keys = [`${specifier}$`, specifier];
    for (let end = specifier.length; (end = specifier.lastIndexOf('/', end - 1)) > 0;)
      keys.push(specifier.slice(0, end + 1), specifier.slice(0, end));
    return keys.flatMap(key => (isPath(key) ? [] : (this.tryKey(key) ?? [])));
  }
}

/** A key that ends in `$` is for the name alone, without its subpaths. */
export const nameOfKey = (key: string): string => key.replace(/(?<=.)\$$/, '');

/** The target of `alias`, extended by what followed its key. */
export function extendTarget({ target }: Alias, rest: string): AliasTarget {
  if (target === false) return false;
  if (rest === '') return target;
  return `${target.replace(/\/$/, '')}/${rest.replace(/^\//, '')}`;
}

/** The alias for a bare specifier, from the first table that has one. */
export function tryNameAlias(
  tables: readonly AliasTable[],
  written: string,
  coversSubpaths: (hit: AliasHit) => boolean = () => true,
): AliasHit | undefined {
  const specifier = withoutScheme(written);
  for (const table of tables) {
    for (const alias of table.namesFor(specifier)) {
      const { key } = alias;
      if (specifier === key || specifier === nameOfKey(key)) return { alias, result: alias.target };
      const hit = { alias, result: extendTarget(alias, specifier.slice(key.length)) };
      if (key.endsWith('/') || coversSubpaths(hit)) return hit;
    }
    const hit = tryPatternAlias(table.patterns, written);
    if (hit) return hit;
  }
  return undefined;
}

/**
 * Whether `alias` may follow the ones in `chain`. Its own target is left as it is, so that
 * `preact: 'preact/compat'` works; a longer way back to it is a loop.
 */
export function mayFollow(chain: readonly AliasHit[], alias: Alias): boolean {
  if (chain.length >= limits.aliasChain)
    throw new BarewireError(
      `The alias ${quote(chain[0]?.alias.key)} starts a chain of more than the limit of ${limits.aliasChain} aliases.`,
      'Point it straight at its last target.',
    );
  const seen = chain.findIndex(hit => hit.alias === alias);
  if (seen === -1) return true;
  if (seen === chain.length - 1) return false;
  throw new BarewireError(
    `Aliases form a loop: ${[...chain.map(hit => hit.alias.key), alias.key].join(' → ')}.`,
    'Point one of them at a package or a file that has no alias.',
  );
}

export function assertNoLoop(tables: readonly AliasTable[]): void {
  const tryNext = (specifier: string): AliasHit | undefined => {
    const [alias] = isPath(specifier) ? tables.flatMap(table => table.tryKey(specifier) ?? []) : [];
    return alias ? { alias, result: alias.target } : tryNameAlias(tables, specifier);
  };
  for (const { key } of tables.flatMap(table => [...table.names, ...table.paths])) {
    const chain: AliasHit[] = [];
    let hit = tryNext(nameOfKey(key));
    while (hit && mayFollow(chain, hit.alias)) {
      chain.push(hit);
      hit = hit.result === false ? undefined : tryNext(hit.result);
    }
  }
}
