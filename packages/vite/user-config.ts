// A Vite config as it is written, as far as barewire reads it.
import type { CssOptions, ViteAlias, ViteConfig } from '../project/index.js';
import type { VitePlugin } from './plugin-list.js';

interface JsxOfEsbuild {
  jsx?: string;
  jsxImportSource?: string;
  jsxFactory?: string;
  jsxFragment?: string;
  jsxInject?: string;
}

interface JsxOfOxc {
  runtime?: string;
  importSource?: string;
  pragma?: string;
  pragmaFrag?: string;
}

type Input = string | string[] | Record<string, string>;

interface ResolveConfig {
  alias?: Record<string, string> | ViteAlias[];
  conditions?: string[];
  dedupe?: string[];
  extensions?: string[];
  mainFields?: string[];
}

export interface UserConfig {
  root?: string;
  base?: string;
  mode?: string;
  plugins?: unknown;
  define?: Record<string, unknown>;
  resolve?: ResolveConfig;
  environments?: { client?: Pick<UserConfig, 'define' | 'resolve' | 'build'> };
  envDir?: string | false;
  envPrefix?: string | string[];
  publicDir?: string | false;
  css?: CssOptions;
  esbuild?: JsxOfEsbuild | false;
  oxc?: { jsx?: JsxOfOxc | string; jsxInject?: string } | false;
  legacy?: { inconsistentCjsInterop?: boolean };
  server?: { proxy?: Record<string, unknown>; headers?: Record<string, unknown> };
  input?: Input;
  build?: {
    outDir?: string;
    rollupOptions?: { input?: Input };
    rolldownOptions?: { input?: Input };
  };
}

/** A config after the `config` and `configResolved` hooks. */
export interface Resolved {
  /** What the file and the `config` hooks have set, with none of Vite's defaults. */
  written: UserConfig;
  config: ViteConfig;
  /** The project's own, sorted. */
  plugins: VitePlugin[];
}
