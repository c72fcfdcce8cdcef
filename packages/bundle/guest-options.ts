// barewire's options inside another bundler, with that bundler's own settings laid over them.
import fs from 'node:fs';
import { Disk, ownManifestPath } from '../disk/index.js';
import {
  type Options,
  type ProjectOptions,
  realRoot,
  tryConfigFile,
  withDefaults,
} from '../project/index.js';
import { readConfig, validateOptions } from '../resolve/index.js';

/** What the user has told the bundler, and barewire would otherwise overrule by acting first. */
export interface BundlerSettings {
  define?: Record<string, unknown>;
  conditions?: string[];
  mainFields?: string[];
  extensions?: string[];
  dedupe?: string[];
  /** The output runs in Node, so only aliases and `define` apply. */
  isForNode?: boolean;
  isWorker?: boolean;
  /** It is Vite's server. */
  isServer?: boolean;
  /** The bundler's own config leads, so only aliases, `define` and `provide` apply. */
  isLayer?: boolean;
}

/**
 * @param options Without them, the root's config file is read.
 * @param mode The mode, unless they set one.
 */
export async function readGuestOptions(
  root: string,
  options: Options | undefined,
  mode = 'production',
): Promise<Options> {
  // The command adds `envMode`, which is no option of the user's.
  const written: ProjectOptions = { ...options };
  delete written.envMode;
  if (options) validateOptions(written);
  const read = options ?? (await readConfig(realRoot(root)));
  // The bundler has plugins of its own.
  return { ...read, mode: read.mode ?? mode, plugins: [] };
}

/** Where {@link readGuestOptions} looks, present or not. */
export function guestConfigFiles(root: string, options: Options | undefined): string[] {
  if (options) return [];
  const real = realRoot(root);
  const disk = new Disk(real, undefined, () => undefined);
  tryConfigFile(disk, real);
  return disk.seen.map(entry => entry.path);
}

export const ownVersion = (): string =>
  (JSON.parse(fs.readFileSync(ownManifestPath, 'utf8')) as { version: string }).version;

const DOTTED_NAME = /^[\w$]+(?:\.[\w$]+)*$/;
const PRIMITIVE = /^(?:"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|true|false|null|undefined|-?[\d.]+)$/;
/** The kind of a request decides these. */
const KINDS = ['import', 'require', 'default'];

/**
 * A name that stands for itself is left to the bundler. That cannot work under `process`, which a
 * file may come to import, so there the value is taken over.
 */
function definesLeftTo({ define = {} }: BundlerSettings): Record<string, string> {
  const entries = Object.entries(define).filter(([key]) => DOTTED_NAME.test(key));
  return Object.fromEntries(
    entries.map(([key, value]) => [
      key,
      key.startsWith('process.') && PRIMITIVE.test(String(value)) ? String(value) : key,
    ]),
  );
}

export function withBundlerSettings(options: Options, bundler: BundlerSettings): Options {
  const { conditions = [], mainFields, extensions = [], dedupe = [] } = bundler;
  const own = withDefaults(options);
  const left = bundler.isLayer ? {} : definesLeftTo(bundler);
  const environments = Object.entries(options.environments ?? {}).map(
    ([name, environment]) =>
      [name, { ...environment, define: { ...environment.define, ...left } }] as const,
  );
  return {
    ...options,
    define: { ...options.define, ...left },
    environments: Object.fromEntries(environments),
    conditions: [
      ...(options.conditions ?? []),
      ...conditions.filter(name => !KINDS.includes(name)),
    ],
    mainFields: options.mainFields ?? mainFields,
    extensions: options.extensions ?? [
      ...new Set([...extensions.filter(each => each.startsWith('.')), ...own.extensions]),
    ],
    dedupe: [...(options.dedupe ?? []), ...dedupe],
  };
}
