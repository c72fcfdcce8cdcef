// Types for what barewire lets a page import. Add "barewire/client" to `types` in tsconfig.json.

interface ImportMetaEnv {
  readonly [name: string]: string | boolean | undefined;
  readonly MODE: string;
  readonly DEV: boolean;
  readonly PROD: boolean;
  readonly SSR: false;
  readonly BASE_URL: string;
}

interface ImportGlobOptions<Eager extends boolean> {
  eager?: Eager;
  import?: string;
  query?: string | Record<string, string | number | boolean>;
  base?: string;
  exhaustive?: boolean;
  caseSensitive?: boolean;
}

type HotModule = Record<string, unknown> | undefined;

interface ImportMetaHot {
  /** Kept from one version of the module to the next. */
  readonly data: Record<string, unknown>;
  accept(callback?: (module: HotModule) => void): void;
  accept(specifier: string, callback?: (module: HotModule) => void): void;
  accept(specifiers: readonly string[], callback?: (modules: HotModule[]) => void): void;
  acceptExports(names: string | readonly string[], callback?: (module: HotModule) => void): void;
  send(event: string, data?: unknown): void;
  dispose(callback: (data: Record<string, unknown>) => void): void;
  prune(callback: (data: Record<string, unknown>) => void): void;
  invalidate(message?: string): void;
  on(event: string, listener: (payload: unknown) => void): void;
  off(event: string, listener: (payload: unknown) => void): void;
}

interface ImportMeta {
  readonly env: ImportMetaEnv;
  /** Undefined where there are no hot updates. */
  readonly hot?: ImportMetaHot;
  glob<T = unknown>(
    patterns: string | string[],
    options?: ImportGlobOptions<false>,
  ): Record<string, () => Promise<T>>;
  glob<T = unknown>(
    patterns: string | string[],
    options: ImportGlobOptions<true>,
  ): Record<string, T>;
}

declare module '*.module.css' {
  const names: Readonly<Record<string, string>>;
  export default names;
}
declare module '*.module.scss' {
  const names: Readonly<Record<string, string>>;
  export default names;
}
declare module '*.module.sass' {
  const names: Readonly<Record<string, string>>;
  export default names;
}
declare module '*.module.less' {
  const names: Readonly<Record<string, string>>;
  export default names;
}
declare module '*.css' {}
declare module '*.scss' {}
declare module '*.sass' {}
declare module '*.less' {}
declare module '*?raw' {
  const text: string;
  export default text;
}
declare module '*?url' {
  const text: string;
  export default text;
}
declare module '*?inline' {
  const text: string;
  export default text;
}
declare module '*.png' {
  const text: string;
  export default text;
}
declare module '*.jpg' {
  const text: string;
  export default text;
}
declare module '*.jpeg' {
  const text: string;
  export default text;
}
declare module '*.gif' {
  const text: string;
  export default text;
}
declare module '*.svg' {
  const text: string;
  export default text;
}
declare module '*.ico' {
  const text: string;
  export default text;
}
declare module '*.webp' {
  const text: string;
  export default text;
}
declare module '*.avif' {
  const text: string;
  export default text;
}
declare module '*.mp3' {
  const text: string;
  export default text;
}
declare module '*.mp4' {
  const text: string;
  export default text;
}
declare module '*.webm' {
  const text: string;
  export default text;
}
declare module '*.ogg' {
  const text: string;
  export default text;
}
declare module '*.wav' {
  const text: string;
  export default text;
}
declare module '*.woff' {
  const text: string;
  export default text;
}
declare module '*.woff2' {
  const text: string;
  export default text;
}
declare module '*.ttf' {
  const text: string;
  export default text;
}
declare module '*.otf' {
  const text: string;
  export default text;
}
declare module '*.pdf' {
  const text: string;
  export default text;
}
declare module '*.txt' {
  const text: string;
  export default text;
}
declare module '*.wasm' {
  const text: string;
  export default text;
}
declare module '*?worker' {
  const Constructor: new (options?: { name?: string }) => Worker;
  export default Constructor;
}
declare module '*?sharedworker' {
  const Constructor: new (options?: { name?: string }) => SharedWorker;
  export default Constructor;
}
declare module '*.wasm?init' {
  export default function init(imports?: WebAssembly.Imports): Promise<WebAssembly.Instance>;
}
