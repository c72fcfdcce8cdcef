import { BarewireError, quote, suggest } from './error.js';
import type { EnvironmentOptions, Options } from './options.js';

/** An environment with all that it extends laid under it. The top level has no name. */
export type Environment = Required<EnvironmentOptions> & { name: string | undefined };

export const environmentNames = (options: Options): string[] =>
  Object.keys(options.environments ?? {});

export function flattenEnvironment(options: Options, name: string | undefined): Environment {
  const layers = [options, ...(name === undefined ? [] : layersOf(options, name, []))];
  const merged: Environment = {
    name,
    alias: {},
    scopes: {},
    mode: 'development',
    conditions: [],
    define: {},
  };
  for (const { alias, scopes = {}, mode, conditions = [], define } of layers) {
    merged.alias = { ...merged.alias, ...alias };
    for (const [scope, aliases] of Object.entries(scopes))
      merged.scopes[scope] = { ...merged.scopes[scope], ...aliases };
    merged.mode = mode ?? merged.mode;
    merged.conditions = [...new Set([...merged.conditions, ...conditions])];
    merged.define = { ...merged.define, ...define };
  }
  return merged;
}

function layersOf(options: Options, name: string, chain: string[]): EnvironmentOptions[] {
  const names = environmentNames(options);
  const layer = names.includes(name) ? options.environments?.[name] : undefined;
  if (!layer) {
    const extender = chain.length > 0 ? `, which ${quote(chain.at(-1))} extends` : '';
    throw new BarewireError(
      `There is no environment ${quote(name)}${extender}.`,
      names.length > 0 ? suggest(name, names) : 'Define it in the "environments" option.',
    );
  }
  if (chain.includes(name)) {
    throw new BarewireError(
      `Environments extend each other in a loop: ${[...chain, name].join(' → ')}.`,
      'Remove one "extends".',
    );
  }
  return [
    ...[layer.extends ?? []].flat().flatMap(parent => layersOf(options, parent, [...chain, name])),
    layer,
  ];
}

/** The environment of pages that choose none. */
export function serverEnvironmentName(
  options: Options,
  chosen: string | undefined,
  underTestRunner: boolean,
): string | undefined {
  const test = underTestRunner && environmentNames(options).includes('test') ? 'test' : undefined;
  return chosen ?? (process.env.BAREWIRE_ENV || undefined) ?? options.environment ?? test;
}

/** `API` for the key `process.env.API` of a `define`. */
export const tryVariableName = (key: string): string | undefined =>
  /^process\.env\.([^.]+)$/.exec(key)?.[1];
