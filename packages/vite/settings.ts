// A Vite config in the terms of barewire's options.
import { validateHeaderName, validateHeaderValue } from 'node:http';
import path from 'node:path';
import type { ResolvedConfig, UserConfig } from 'vite';
import { type Disk, explanationOf, isObject } from '../disk/index.js';
import {
  type CssOptions,
  type Options,
  validateShape,
  type ViteAlias,
  type ViteRun,
  withDefaults,
} from '../project/index.js';

/** A config after the `config` and `configResolved` hooks. */
export interface Resolved {
  /** What the file and the `config` hooks have set, with none of Vite's defaults. */
  written: UserConfig;
  config: ResolvedConfig;
}

/** Vite lists them among the conditions. barewire adds them by the request and the mode. */
const IMPLIED_CONDITIONS =
  /^(?:module|browser|import|require|default|development|production|development\|production)$/;

const mapValues = <A, B>(record: Record<string, A>, map: (value: A) => B): Record<string, B> =>
  Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value)]));

const sourceOf = (value: unknown): string =>
  typeof value === 'string' ? value : (JSON.stringify(value) ?? 'undefined');

function proxyEntryOf(entry: unknown): unknown {
  if (typeof entry === 'string') return { target: entry, changeOrigin: true };
  if (!isObject(entry) || !isObject(entry.target)) return entry;
  // A target may be a URL, or its parts.
  const { href, protocol = 'http:', host, port } = entry.target as Record<string, string>;
  return { ...entry, target: href ?? `${protocol}//${host}${port ? `:${port}` : ''}` };
}

export const definesOf = ({ define, environments }: ResolvedConfig): Record<string, string> =>
  mapValues({ ...define, ...environments?.client?.define }, sourceOf);

/** Only what is set: where the config is silent, barewire's defaults hold. */
export function optionsOfVite({ written, config }: Resolved): Options {
  const { root } = config;
  // Plugins add to these in hooks that come after `config`.
  const client = config.environments?.client;
  const resolve = { ...config.resolve, ...client?.resolve };
  const { conditions = [], mainFields = [] } = resolve;
  const { extensions } = written.resolve ?? {};
  const fields = mainFields.filter(name => !name.startsWith('jsnext'));
  const hasOwnFields = fields.some(name => name !== 'browser' && name !== 'module');
  const inRoot = <T>(folder: string | T): string | T =>
    typeof folder === 'string' ? path.resolve(root, folder) : folder;
  const { modules, preprocessorOptions, postcss } = written.css ?? {};
  const options: Options = {
    base: written.base === undefined ? undefined : config.base,
    mode: config.isProduction ? 'production' : undefined,
    define: definesOf(config),
    conditions: conditions.filter(name => !IMPLIED_CONDITIONS.test(name)),
    dedupe: resolve.dedupe,
    extensions:
      extensions &&
      [...new Set([...extensions, ...withDefaults({}).extensions])].filter(each =>
        each.startsWith('.'),
      ),
    mainFields:
      hasOwnFields || written.resolve?.mainFields ? [...new Set([...fields, 'main'])] : undefined,
    envDir: inRoot(written.envDir),
    envPrefix: written.envPrefix,
    publicDir: written.publicDir === '' ? false : inRoot(written.publicDir),
    css: written.css && ({ modules, preprocessorOptions, postcss: inRoot(postcss) } as CssOptions),
    https: (config.server.https || undefined) as Options['https'],
    proxy: mapValues(written.server?.proxy ?? {}, proxyEntryOf) as Options['proxy'],
    interop: written.legacy?.inconsistentCjsInterop ? 'babel' : undefined,
  };
  const isSet = (value: unknown): boolean =>
    typeof value === 'object' ? Object.keys(value ?? {}).length > 0 : value !== undefined;
  return Object.fromEntries(Object.entries(options).filter(([, value]) => isSet(value)));
}

/** The settings that change what a page gets, and that only Vite's own server or build can follow. */
export const unfollowedIn = ({ css, resolve }: UserConfig): string[] => [
  ...(css?.transformer === 'lightningcss' ? ['css.transformer'] : []),
  ...(resolve?.preserveSymlinks ? ['resolve.preserveSymlinks'] : []),
];

/** Drops each setting, or entry of one, that barewire cannot follow. */
export function usableOptions(options: Options, warn: (reason: string) => void): Options {
  const isUsable = (part: object): boolean => {
    try {
      validateShape(part);
      return true;
    } catch (error) {
      const { reason, remedy } = explanationOf(error);
      warn(`${reason} ${remedy}`);
      return false;
    }
  };
  // A proxy entry of Vite's has more fields than one of barewire's.
  const checked = (name: string, value: unknown): unknown =>
    name === 'proxy' && isObject(value) ? { target: value.target, rewrite: value.rewrite } : value;
  const entries = Object.entries(options).flatMap(([name, value]: [string, unknown]) => {
    if (name !== 'define' && name !== 'proxy')
      return isUsable({ [name]: value }) ? [[name, value]] : [];
    const kept = Object.entries(value as object).filter(([key, entry]) =>
      isUsable({ [name]: { [key]: checked(name, entry) } }),
    );
    return [[name, Object.fromEntries(kept)]];
  });
  return Object.fromEntries(entries) as Options;
}

export function aliasesOf(config: ResolvedConfig, root: string, disk: Disk): ViteAlias[] {
  // A path may count from Vite's root, which is not the project's under a host.
  const inRoot = (target: string): string =>
    path.isAbsolute(target) &&
    config.root !== root &&
    /^\/[^/]/.test(target) &&
    disk.kind(path.join(config.root, target.replace(/\$.*/, ''))) !== 'missing'
      ? path.posix.join(config.root, target)
      : target;
  return config.resolve.alias
    .filter(({ find, customResolver }) => !customResolver && !String(find).includes('@vite\\/'))
    .filter(({ replacement }) => typeof replacement === 'string')
    .map(({ find, replacement }) => ({ find, replacement: inRoot(replacement) }));
}

/** A header that lets other sites read the answers would open the project's files to them. */
export const headersOfVite = ({ written }: Resolved): ViteRun['headers'] =>
  Object.entries(written.server?.headers ?? {})
    .filter(([name, value]) => value != null && !/^access-control-/i.test(name))
    .map(([name, value]) => {
      const text = [value].flat().map(String).join(', ');
      validateHeaderName(name);
      validateHeaderValue(name, text);
      return [name, text];
    });
