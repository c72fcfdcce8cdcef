// barewire's own options, laid over those of a Vite config.
import path from 'node:path';
import type { UserConfig } from 'vite';
import { relativePath } from '../disk/index.js';
import type { EnvironmentOptions, Options } from '../project/index.js';

/** Their entries are laid over Vite's one by one. Any other option replaces Vite's. */
const RECORDS = ['define', 'proxy', 'css'] as const;
const LISTS = ['conditions', 'dedupe'] as const;
const SINGLES = [
  'base',
  'envDir',
  'envPrefix',
  'extensions',
  'https',
  'interop',
  'mainFields',
  'publicDir',
] as const;

const withoutGaps = <T extends object>(object: T): T =>
  Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined)) as T;

/** The options of ours that Vite has too, so that it and its plugins agree with barewire. */
export function sharedWithVite(own: Options, folder: string): UserConfig {
  const inFolder = <T>(name: string | T): string | T =>
    typeof name === 'string' ? path.resolve(folder, name) : name;
  return withoutGaps({
    base: own.base === '.' ? './' : own.base,
    publicDir: inFolder(own.publicDir),
    envDir: inFolder(own.envDir),
    envPrefix: own.envPrefix,
  });
}

export function layOver(under: Options, own: Options): Options {
  const options: Record<string, unknown> = { ...under, ...withoutGaps(own) };
  for (const name of RECORDS)
    if (under[name])
      options[name] = { ...withoutGaps(under[name]), ...withoutGaps(own[name] ?? {}) };
  for (const name of LISTS)
    if (under[name]) options[name] = [...new Set([...under[name], ...(own[name] ?? [])])];
  return options;
}

/** The options that `barewire/vite` is given in a Vite config. A build applies both, with barewire's own first. */
export function withInlineOptions(inline: Options | undefined, own: Options): Options {
  if (!inline) return own;
  const merged = (['alias', 'scopes', 'environments', 'globals', 'provide'] as const).map(
    name => [name, { ...inline[name], ...own[name] }] as const,
  );
  return { ...layOver(inline, own), ...Object.fromEntries(merged) };
}

/** Such as `base` and `define.__API__`. Only the options that a Vite config can set. */
export function namesOf(options: Options): string[] {
  return [
    ...SINGLES.filter(name => options[name] !== undefined),
    ...RECORDS.flatMap(name =>
      Object.keys(withoutGaps(options[name] ?? {})).map(key => `${name}.${key}`),
    ),
    ...LISTS.flatMap(name => (options[name] ?? []).map(item => `${name}.${item}`)),
  ];
}

/** Where Vite's `root` moves the root, the paths in barewire's options still start at `folder`. */
export function rebased(own: Options, folder: string, root: string): Options {
  if (folder === root) return own;
  const move = (name: string): string => {
    const moved = relativePath(root, path.resolve(folder, name));
    return `${moved.startsWith('../') ? '' : './'}${moved}${name.endsWith('/') ? '/' : ''}`;
  };
  const moveAny = <T>(name: string | T): string | T =>
    typeof name === 'string' ? move(name) : name;
  const movePath = <T>(name: string | T): string | T =>
    typeof name === 'string' && /^\.\.?(?:\/|$)/.test(name) ? move(name) : name;
  const moveFile = <T>(name: string | T): string | T =>
    String(name).includes('-----BEGIN') ? name : moveAny(name);
  const moveRecord = <T>(record: Record<string, T> | undefined, moveValue: (value: T) => T) =>
    record &&
    Object.fromEntries(
      Object.entries(record).map(([key, value]) => [movePath(key), moveValue(value)]),
    );
  const moveLayer = <T extends EnvironmentOptions>(layer: T): T => ({
    ...layer,
    alias: moveRecord(layer.alias, movePath),
    scopes: moveRecord(layer.scopes, aliases => moveRecord(aliases, movePath) ?? {}),
  });
  return {
    ...moveLayer(own),
    environments: moveRecord(own.environments, moveLayer),
    globals: moveRecord(own.globals, name => name),
    provide: moveRecord(own.provide, movePath),
    // What could be served before the root moved stays open.
    allow: [folder, ...(own.allow ?? []).map(move)],
    baseUrl: moveAny(own.baseUrl),
    publicDir: moveAny(own.publicDir),
    envDir: moveAny(own.envDir),
    entry: moveAny(own.entry),
    https: own.https && {
      ...own.https,
      key: moveFile(own.https.key),
      cert: moveFile(own.https.cert),
    },
    css: own.css && { ...own.css, postcss: moveAny(own.css.postcss) },
  };
}
