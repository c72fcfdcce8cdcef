// What running a Vite config, or the `plugins` option, leaves for the other layers.
import type { ResolvedConfig } from 'vite';
import { isObject } from '../disk/index.js';
import type { Options } from './options.js';
import type { Tsconfig } from './tsconfigs.js';

/** An entry of Vite's `resolve.alias`. */
export interface ViteAlias {
  find: string | RegExp;
  replacement: string;
}

export type Handler = (this: unknown, ...args: unknown[]) => unknown;

/** A hook is a function, or an object with one. */
export function tryHandler(hook: unknown): Handler | undefined {
  const handler = isObject(hook) ? hook.handler : hook;
  return typeof handler === 'function' ? (handler as Handler) : undefined;
}

/** A hook with the same order and filter. */
export const withHandler = (hook: unknown, handler: Handler): unknown =>
  isObject(hook) ? { ...hook, handler } : handler;

/** What a `load` or `transform` hook makes. */
export interface HookResult {
  code?: string;
  map?: unknown;
  moduleType?: string;
}

/** What barewire does for the hooks that work on one module, or on one import. */
export interface HookHost {
  /** The file that barewire's own resolver finds, with its query. */
  resolve(specifier: string, importer: string | undefined, isRequire: boolean): string | undefined;
  /** Throws if no hook may be given this id. */
  check(id: string): void;
  /** Makes a path an input of the work. */
  watch(file: string): void;
  /** Runs barewire's compilers, which stand between the `pre` transforms and the others. */
  compile(code: string, id: string): Promise<HookResult | undefined>;
  /** Hears of each transform's result. */
  note?(before: string, result: HookResult): void;
  /** An explanation of what a hook has thrown. `code` is what a transform was given. */
  explain(pluginName: string | undefined, error: unknown, code?: string): Error;
  /** For `this.fs`. */
  fs: object;
}

/** Vite's server, as far as it runs the plugins on modules. */
export interface PluginContainer {
  /** Makes the host for the hooks that barewire has not called, such as those of `transformRequest`. */
  createHost: () => HookHost;
  /** Resolves once the `buildStart` hooks have run. Each later call runs them again. */
  start(host: HookHost): Promise<void>;
  /** False where the filters show that no such hook takes this id, ahead of barewire's own step or after it. */
  mayTake(hook: 'resolveId' | 'load' | 'transform', id: string, side?: 'pre' | 'post'): boolean;
  /** Undefined where no plugin answers ahead of barewire's resolver, or after it has found nothing. */
  resolveId(
    specifier: string,
    importer: string,
    isRequire: boolean,
    host: HookHost,
  ): Promise<{ id: string; isExternal: boolean } | undefined>;
  load(id: string, host: HookHost): Promise<HookResult | undefined>;
  transform(id: string, input: HookResult, host: HookHost): Promise<HookResult>;
  close(): Promise<void>;
}

export interface ViteRun {
  /** Undefined where there is only the `plugins` option. */
  file: string | undefined;
  /** The file, and those that it imports. */
  dependencies: string[];
  config: ResolvedConfig;
  /** Undefined where no plugin has a hook for development. */
  container: PluginContainer | undefined;
  /** The names of the plugins that are left out. */
  leftOut: string[];
  /** They lie under barewire's own, and the first that matches wins. */
  aliases: ViteAlias[];
  /** What the config says of JSX, which is stronger than a tsconfig. */
  jsx: Tsconfig['compilerOptions'];
  /** Whether a plugin's `transform` gets this script without its types. */
  compiles(name: string, suffix: string): boolean;
  /** Whether this Vite assigns class fields, and does not define them, where a tsconfig names no target. */
  assignsFields: boolean;
  /** The variables that Vite shows a page in a mode. */
  variablesIn(mode: string): Record<string, string>;
  /** For each answer of the server. */
  headers: [name: string, value: string][];
  /** barewire's own config file, where the options were read from one. */
  ownFile: string | undefined;
  /** The settings that barewire's own options have not replaced, such as `base` and `define.__API__`. */
  settings: string[];
  /** Those that barewire's options set, named in the same way. */
  ownSettings: string[];
}

/** What the config of a test suite adds to resolving and linking. */
export interface SuiteSettings {
  /** That config, for messages. */
  source: string;
  /** They lie under barewire's own, and over those of a Vite config. */
  aliases: ViteAlias[];
  /** Where a bare name is looked up, beside `baseUrl`. */
  moduleFolders: string[];
  /** Tests replace modules and variables as they run, so no import and no variable is settled ahead. */
  linksLate?: true;
}

/** barewire's options, laid over those that follow from a Vite config. */
export interface ProjectOptions extends Options {
  viteRun?: ViteRun;
  suite?: SuiteSettings;
  /** The backend that this server stands in front of. Elsewhere the option has no effect. */
  inFrontOf?: string;
  /** From `--mode` or Vite's `mode`: it chooses the `.env` files and `import.meta.env.MODE`, and nothing else. */
  envMode?: string;
  /** The globs of Vite's `server.fs.deny`. */
  deny?: string[];
}
