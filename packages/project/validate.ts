import { Script } from 'node:vm';
import { BarewireError, isObject, messageOf, quote, suggest } from '../disk/index.js';
import { isValidBase } from './base.js';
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
  Array.isArray(value) && value.every(item => !item || isPluginList(item) || isObject(item));
export const isOrigin = (value: unknown): boolean =>
  isText(value) && /^https?:\/\/[^/?#@\\]+\/?$/.test(value) && URL.canParse(value);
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

const aliases = record((target, name, key) => {
  expect('a package, a path, a URL or false', value => value === false || isText(value))(
    target,
    name,
  );
  checkPattern(key, name);
});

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

const origin = expect(
  'an origin, such as "http://localhost:3000"',
  value => isText(value) && /^(?:http|ws)s?:\/\//.test(value) && URL.canParse(value),
);

const proxyEntry = shape({
  target: origin,
  rewrite: expect('a function from a path to a path', value => typeof value === 'function'),
  changeOrigin: flag,
  secure: flag,
  ws: flag,
});

/** A key that starts with `^` is a regular expression. */
function checkPattern(key: string, name: string): void {
  try {
    if (key.startsWith('^')) new RegExp(key);
  } catch (error) {
    throw new BarewireError(
      `The key of "${name}" is no pattern: ${messageOf(error)}.`,
      'A key that starts with "^" must be a regular expression.',
    );
  }
}

const proxy = record((entry, name, key) => {
  if (isObject(entry)) {
    proxyEntry(entry, name);
    origin(entry.target, `${name}.target`);
  } else origin(entry, name);
  const isKey = /^[/^]/.test(key);
  expect('a path that starts with a slash, or a pattern that starts with "^"', () => isKey)(
    key,
    `${name}'s key`,
  );
  checkPattern(key, name);
});

const folderOrNone = expect('a folder or false', value => value === false || isText(value));

const css = shape({
  modules: expect('an object or false', value => value === false || isObject(value)),
  preprocessorOptions: record((value, name) => value === undefined || object(value, name)),
  postcss: expect(
    'a folder, or a PostCSS config whose "plugins" are an array',
    value => isText(value) || (isObject(value) && Array.isArray(value.plugins ?? [])),
  ),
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
  vite: expect(
    'true, false or the path of a Vite config',
    value => typeof value === 'boolean' || isText(value),
  ),
  globals: record(text),
  provide: record((specifier, name, key) => {
    expect("a global's name, such as jQuery", () => /^[a-z_$][\w$]*$/i.test(key))(
      key,
      `${name}'s key`,
    );
    text(specifier, name);
  }),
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
  setupFiles: expect('a module, or an array of them', value => isText(value) || isList(value)),
  allow: list,
  allowedHosts: list,
  pack: flag,
  plugins: expect('an array of Rollup or Vite plugins, each called: [vue()]', isPluginList),
  base: expect(
    'a path such as "/app/", or "./"',
    value => typeof value === 'string' && isValidBase(value),
  ),
  publicDir: folderOrNone,
  envDir: folderOrNone,
  css,
  envPrefix: expect(
    'a prefix that is not empty, or an array of them',
    value => isText(value) || isList(value),
  ),
  entry: text,
  proxy,
  backend: expect(`an origin with no path, such as "http://localhost:8080"`, isOrigin),
  https: expect(
    'an object with "key" and "cert", each the path of a PEM file or its content',
    value => isObject(value) && Boolean(value.pfx ?? (value.key && value.cert)),
  ),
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
