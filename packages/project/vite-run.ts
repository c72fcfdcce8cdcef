// What running a Vite config, or the `config` hooks of the `plugins` option, leaves for the other layers.
import type { CompilerPlugin, Options } from './options.js';
import type { Tsconfig } from './tsconfigs.js';

export type ViteCommand = 'serve' | 'build';

export interface ViteLogger {
  info(message: string): void;
  warn(message: string): void;
  warnOnce(message: string): void;
  error(message: string): void;
}

/** The part of Vite's resolved config that barewire reads. Plugins see all of it. */
export interface ViteConfig {
  root: string;
  base: string;
  mode: string;
  command: ViteCommand;
  isProduction: boolean;
  appType: string;
  env: Record<string, unknown>;
  logger: ViteLogger;
  plugins: CompilerPlugin[];
  server: Record<string, unknown>;
  build: Record<string, unknown>;
  [more: string]: unknown;
}

/** The `vite` package of the project. */
export type ViteApi = Record<string, unknown> & { version: string };

/** An entry of Vite's `resolve.alias`. */
export interface ViteAlias {
  find: string | RegExp;
  replacement: string;
}

export interface ViteRun {
  /** Undefined where there is only the `plugins` option. */
  file: string | undefined;
  /** The file, and those that it imports. */
  dependencies: string[];
  /** What `configResolved` was given. Without Vite, it is a stand-in of the same shape. */
  config: ViteConfig;
  api: ViteApi | undefined;
  /** The names of the plugins that are left out. */
  leftOut: string[];
  /** The entries of a build, as absolute paths. */
  inputs: string[];
  /** An absolute path, where the config sets one. */
  outDir: string | undefined;
  /** They lie under barewire's own, and the first that matches wins. */
  aliases: ViteAlias[];
  /** What the config says of JSX, which is stronger than a tsconfig. */
  jsx: Tsconfig['compilerOptions'];
  /** For each answer of the server. */
  headers: [name: string, value: string][];
  /** barewire's own config file, where the options were read from one. */
  ownFile: string | undefined;
  /** The settings that barewire's own options have not replaced, such as `base` and `define.__API__`. */
  settings: string[];
  /** Those that barewire's options set, named in the same way. */
  ownSettings: string[];
}

/** barewire's options, laid over those that follow from a Vite config. */
export interface ProjectOptions extends Options {
  viteRun?: ViteRun;
  /** The backend that this server stands in front of. Elsewhere the option has no effect. */
  inFrontOf?: string;
}
