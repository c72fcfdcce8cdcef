import { BarewireError, esbuild, quote, suggest, tryJson } from '../disk/index.js';
import type { EnvironmentOptions, Options } from './options.js';

/** An environment with all that it extends laid under it. The top level has no name. */
export type Environment = Required<EnvironmentOptions> & { name: string | undefined };

export const environmentNames = (options: Options): string[] =>
  Object.keys(options.environments ?? {});

type Layer = Omit<Environment, 'name' | 'mode'> & Pick<EnvironmentOptions, 'mode'>;

/** Later layers win. */
function merge(layers: EnvironmentOptions[]): Layer {
  const merged: Layer = { alias: {}, scopes: {}, conditions: [], define: {} };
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

export function flattenEnvironment(options: Options, name: string | undefined): Environment {
  const layers = name === undefined ? [] : [layerOf(options, name, [], new Map())];
  const { mode = 'development', ...merged } = merge([options, ...layers]);
  const define = Object.entries(merged.define).map(([key, source]) => [
    key,
    onOneLine(key, source),
  ]);
  return { name, mode, ...merged, define: Object.fromEntries(define) as Environment['define'] };
}

/** The source of a `define` with no comment and no line break, so that no line moves where it is used. */
function onOneLine(key: string, source: string): string {
  if (!/[\n\r\u2028\u2029]|\/[/*]/.test(source.trim())) return source.trim();
  // Most are JSON, which spares the start of a compiler.
  if (tryJson(source) === undefined) return compiledToOneLine(key, source);
  return source.trim().replace(/[\n\r]\s*/g, '');
}

function compiledToOneLine(key: string, source: string): string {
  try {
    const { code } = esbuild().transformSync(`$value=(${source}\n)`, {
      minifyWhitespace: true,
      legalComments: 'none',
      supported: { 'template-literal': false },
    });
    // A tagged template comes with helpers.
    return /^\$value=(.*);\n$/.exec(code)?.[1] ?? `($value=>{${code.trim()}return $value})()`;
  } catch {
    throw new BarewireError(
      `The "define" of ${key} is no JavaScript expression.`,
      `For a string, write JSON.stringify(${quote(source)}).`,
    );
  }
}

/** The mode, where the options set one. */
export const tryModeOf = (options: Options, name: string | undefined): string | undefined =>
  (name === undefined ? undefined : layerOf(options, name, [], new Map()).mode) ?? options.mode;

/** @param done Each is merged once, however many ways lead to it. */
function layerOf(options: Options, name: string, chain: string[], done: Map<string, Layer>): Layer {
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
  const parents = [layer.extends ?? []]
    .flat()
    .map(parent => done.get(parent) ?? layerOf(options, parent, [...chain, name], done));
  const merged = merge([...parents, layer]);
  done.set(name, merged);
  return merged;
}

/**
 * The environment of pages that choose none.
 *
 * @param chosen The empty string chooses the top level.
 */
export function serverEnvironmentName(
  options: Options,
  chosen: string | undefined,
  underTestRunner: boolean,
): string | undefined {
  if (chosen === '') return undefined;
  const test = underTestRunner && environmentNames(options).includes('test') ? 'test' : undefined;
  return chosen ?? (process.env.BAREWIRE_ENV || undefined) ?? options.environment ?? test;
}

/** `API` for the key `process.env.API` of a `define`. */
export const tryVariableName = (key: string): string | undefined =>
  /^process\.env\.([^.]+)$/.exec(key)?.[1];
