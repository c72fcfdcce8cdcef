import { Script } from 'node:vm';
import { BarewireError, messageOf, quote, suggest } from './error.js';
import { isObject } from './json.js';
import type { EnvironmentOptions, Options } from './options.js';

type Check = (value: unknown, name: string) => void;

const expect =
  (description: string, holds: (value: unknown) => boolean): Check =>
  (value, name) => {
    if (holds(value)) return;
    const found =
      value instanceof RegExp || typeof value === 'function' ? String(value) : quote(value);
    throw new BarewireError(`The option "${name}" is ${found}.`, `It must be ${description}.`);
  };

const isText = (value: unknown): value is string => typeof value === 'string' && value !== '';
const isList = (value: unknown): value is string[] => Array.isArray(value) && value.every(isText);
const isPluginList = (value: unknown): boolean =>
  Array.isArray(value) &&
  value.every(
    item => !item || isPluginList(item) || (isObject(item) && !(item instanceof Promise)),
  );
const text = expect('a string that is not empty', isText);
const list = expect('an array of strings', isList);
const flag = expect('true or false', value => typeof value === 'boolean');
const object = expect('an object', isObject);

const record =
  (check: (value: unknown, name: string, key: string) => void): Check =>
  (value, name) => {
    object(value, name);
    for (const [key, entry] of Object.entries(value as object))
      check(entry, name ? `${name}.${key}` : key, key);
  };

const shape = (checks: Record<string, Check>): Check =>
  record((value, name, key) => {
    if (!Object.hasOwn(checks, key)) {
      throw new BarewireError(`There is no option "${name}".`, suggest(key, Object.keys(checks)));
    }
    if (value !== undefined) checks[key]?.(value, name);
  });

const aliases = record(
  expect('a package, a path, a URL or false', value => value === false || isText(value)),
);

const define = record((source, name, key) => {
  if (!/^[a-z_$][\w$]*(?:\.[\w$]+)*$/i.test(key)) {
    throw new BarewireError(
      `The key of "${name}" cannot be replaced.`,
      'Use an ASCII name, or such names joined by dots.',
    );
  }
  expect(`source text, such as JSON.stringify(value)`, isText)(source, name);
  try {
    // Compiled only, never run. A script may not hold `import.meta`.
    new Script(`(${(source as string).replaceAll('import.meta', 'meta')}\n)`);
  } catch (error) {
    throw new BarewireError(
      `The option "${name}" is no JavaScript expression: ${messageOf(error)}.`,
      `For a string, write JSON.stringify(${quote(source)}).`,
    );
  }
});

const environmentChecks: Record<keyof EnvironmentOptions, Check> = {
  alias: aliases,
  scopes: record(aliases),
  mode: text,
  conditions: list,
  define,
};

const optionChecks: Record<keyof Options, Check> = {
  ...environmentChecks,
  environments: record(
    shape({
      ...environmentChecks,
      extends: expect('a name or an array of names', value => isText(value) || isList(value)),
    }),
  ),
  environment: text,
  globals: record(text),
  baseUrl: text,
  dedupe: list,
  extensions: expect(
    'an array of extensions, each with its dot',
    value => isList(value) && value.every(item => item.startsWith('.')),
  ),
  mainFields: list,
  interop: expect('"auto", "node" or "babel"', value =>
    ['auto', 'node', 'babel'].includes(value as string),
  ),
  strict: flag,
  stubbable: list,
  allow: list,
  allowedHosts: list,
  pack: flag,
  plugins: expect('an array of Rollup plugins, each called: [vue()]', isPluginList),
  publicDir: expect('a folder or false', value => value === false || isText(value)),
  envPrefix: expect(
    'a prefix that is not empty, or an array of them',
    value => isText(value) || isList(value),
  ),
  entry: text,
  proxy: record((target, name, key) => {
    expect(
      'an origin, such as "http://localhost:3000"',
      value => isText(value) && /^(?:http|ws)s?:\/\//.test(value) && URL.canParse(value),
    )(target, name);
    expect('a path that starts with a slash', () => key.startsWith('/'))(key, `${name}'s key`);
  }),
  hot: flag,
  cache: flag,
};

/** Checks the name and the type of each option. */
export function validateShape(value: unknown): Options {
  if (!isObject(value)) {
    throw new BarewireError(`The options are ${quote(value)}.`, 'They must be an object.');
  }
  shape(optionChecks)(value, '');
  return value;
}
