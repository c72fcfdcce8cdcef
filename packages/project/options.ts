/** A package, a path from the root, a URL, or `false` for an empty module. */
export type AliasTarget = string | false;

/** Keys are names (`jquery`), prefixes (`ui/`), files (`./src/api.js`) or patterns (`^~(.+)`). */
export type Aliases = Record<string, AliasTarget>;

/** The options that an environment can change. */
export interface EnvironmentOptions {
  /** Replaces modules. A name also covers its subpaths, the longest key wins, and aliases chain. */
  alias?: Aliases;
  /** Aliases for the importers in one package (`old-plugin`) or folder (`./src/legacy`). */
  scopes?: Record<string, Aliases>;
  /** Sets `process.env.NODE_ENV` and the condition of that name. Default: `development`. */
  mode?: string;
  /** Conditions beside `browser`, `module`, the mode, and `import` or `require`. */
  conditions?: string[];
  /** Global expressions, and the source text that replaces each: `{ __API__: '"/v2"' }`. */
  define?: Record<string, string>;
}

export interface NamedEnvironmentOptions extends EnvironmentOptions {
  /** The environment, or environments, that this one is laid over. */
  extends?: string | string[];
}

export interface ProxyEntry {
  /** The origin that answers. */
  target: string;
  /** Changes the path and query of a request. */
  rewrite?: (path: string) => string;
  /** Sends the target's own name as the `Host` header. */
  changeOrigin?: boolean;
  /** `false` accepts a certificate that cannot be verified. */
  secure?: boolean;
  /** Whether WebSockets are forwarded. */
  ws?: boolean;
}

/** As Vite documents them. */
export interface CssOptions {
  /** Options of `postcss-modules`. `false` makes a `.module.css` file a plain sheet. */
  modules?: Record<string, unknown> | false;
  /** For `scss`, `sass` and `less`: the compiler's options, and `additionalData` to put before each sheet. */
  preprocessorOptions?: Record<string, Record<string, unknown> | undefined>;
  /** A PostCSS config, or the folder to look for one in. */
  postcss?: string | Record<string, unknown>;
}

export interface Options extends EnvironmentOptions {
  /** Runs the root's `vite.config.*`, or the file that it names. Default: `true`. */
  vite?: boolean | string;
  /** Named sets of options, each laid over the top level. */
  environments?: Record<string, NamedEnvironmentOptions>;
  /** The server's environment. `BAREWIRE_ENV` and a page's own choice are stronger. */
  environment?: string;
  /** For a plain script, the global that is its default export: `{ zepto: 'Zepto' }`. */
  globals?: Record<string, string>;
  /** Globals, and the module that each stands for: `{ $: 'jquery', jQuery: 'jquery' }`. */
  provide?: Record<string, string>;
  /** Where a bare name that is no declared dependency is looked up first. Default: tsconfig's. */
  baseUrl?: string;
  /** Packages that always resolve from the root. */
  dedupe?: string[];
  /** Tried in order. Default: `.js .mjs .ts .mts .tsx .jsx .cjs .json`. */
  extensions?: string[];
  /** Tried in order where a package has no `exports`. Default: `browser module main`. */
  mainFields?: string[];
  /** What the default import of a CommonJS module is. Default: `auto`. */
  interop?: 'auto' | 'node' | 'babel';
  /** The project's own files must spell out extensions. Default: `false`. */
  strict?: boolean;
  /** Globs and package names whose exports tests may replace. Default: own files, under the test runner. */
  stubbable?: string[];
  /** For `barewire test`: modules that run ahead of each test file, once the framework's hooks exist. */
  setupFiles?: string | string[];
  /** More folders to serve, beside the root, its workspace and the packages that it imports. */
  allow?: string[];
  /** More `Host` names to answer. A leading dot covers subdomains. */
  allowedHosts?: string[];
  /** `false` serves every file by a request of its own. Default: `true`. */
  pack?: boolean;
  /** Rollup and Vite plugins, such as `@vitejs/plugin-vue`. */
  plugins?: PluginList;
  /** The path under which the site is served, such as `/app/`. `./` makes a build relative. Default: `/`. */
  base?: string;
  /** Its files are also served, untouched, at the root. Default: `public`. */
  publicDir?: string | false;
  /** Where the `.env` files are. `false` reads none. Default: the root. */
  envDir?: string | false;
  /** Options for CSS modules, Sass, Less and PostCSS. */
  css?: CssOptions;
  /** The only variables that reach the page. Default: `VITE_`, `BAREWIRE_PUBLIC_` and `REACT_APP_`. */
  envPrefix?: string | string[];
  /** A module to add to a page that has no module script. Default: that of react-scripts. */
  entry?: string;
  /** For the command: path prefixes, or patterns that start with `^`, and the origin that answers each. */
  proxy?: Record<string, string | ProxyEntry>;
  /** For the command: the origin of the server that renders the pages. */
  backend?: string;
  /** For the command: serves HTTPS. Each is the path of a PEM file, or its content. */
  https?: { key?: string | Uint8Array; cert?: string | Uint8Array };
  /** `false` reloads the page on every change. Default: `true` where files are watched. */
  hot?: boolean;
  /** `false` keeps nothing of the project on disk. Default: `true`. */
  cache?: boolean;
}

/** A Rollup or Vite plugin. */
export interface CompilerPlugin {
  name: string;
}

export type PluginList = (PluginItem | Promise<PluginItem>)[];

type PluginItem = CompilerPlugin | PluginList | false | null | undefined;

type Defaulted =
  | 'dedupe'
  | 'extensions'
  | 'mainFields'
  | 'interop'
  | 'strict'
  | 'allow'
  | 'allowedHosts'
  | 'pack'
  | 'globals'
  | 'provide'
  | 'base'
  | 'publicDir'
  | 'envPrefix'
  | 'proxy'
  | 'hot'
  | 'cache';

export type Settings = Omit<Options, 'plugins'> &
  Required<Pick<Options, Defaulted>> & { plugins: CompilerPlugin[] };

/** `configure` has awaited the promises. */
const flatten = (list: PluginList): CompilerPlugin[] =>
  list.flatMap(item => (Array.isArray(item) ? flatten(item) : (item as CompilerPlugin) || []));

export const withDefaults = (options: Options): Settings => ({
  ...options,
  dedupe: options.dedupe ?? [],
  extensions: options.extensions ?? ['.js', '.mjs', '.ts', '.mts', '.tsx', '.jsx', '.cjs', '.json'],
  mainFields: options.mainFields ?? ['browser', 'module', 'main'],
  interop: options.interop ?? 'auto',
  strict: options.strict ?? false,
  allow: options.allow ?? [],
  allowedHosts: options.allowedHosts ?? [],
  pack: options.pack ?? true,
  globals: options.globals ?? {},
  provide: options.provide ?? {},
  plugins: flatten(options.plugins ?? []),
  base: options.base ?? '/',
  publicDir: options.publicDir ?? 'public',
  envPrefix: options.envPrefix ?? ['VITE_', 'BAREWIRE_PUBLIC_', 'REACT_APP_'],
  proxy: options.proxy ?? {},
  hot: options.hot ?? true,
  cache: options.cache ?? true,
});
