// A plugin as Vite's server gets it. Its hooks tell barewire what they read, and a fault names the plugin.
import type { Plugin, Rollup } from 'vite';
import { isObject, withoutQuery } from '../disk/index.js';
import {
  type Handler,
  type HookHost,
  type HookResult,
  tryHandler,
  withHandler,
} from '../project/index.js';
import { tryNestingFault } from '../syntax/index.js';

/** The key in `custom` under which an import's host passes through Vite, from hook to hook. */
export const HOST = Symbol('barewire');

export interface ResolveOptions {
  kind?: string;
  ssr?: boolean;
  custom?: {
    /** The depth is 0 for barewire's own question, and more for that of a plugin's `this.resolve`. */
    [HOST]?: { host: HookHost; depth: number };
    /** How Rollup's plugins tell a `require`. */
    'node-resolve'?: { isRequire?: boolean };
  };
}

export interface Guard {
  /** The host of the work on a module, or one for a hook that barewire has not called. */
  hostOf(id?: unknown): HookHost;
  /** The `buildStart` hooks. barewire runs them, so that it can do so again after a fault or a change. */
  starts: Map<Plugin, (host: HookHost) => Promise<unknown>>;
  warn(error: Error): void;
}

type Context = Rollup.PluginContext;

export const MODULE_HOOKS = ['resolveId', 'load', 'transform'] as const;
/** A fault in one of these is a warning, since the plugin's other hooks may do without it. */
const OF_SERVER = ['configureServer', 'watchChange', 'hotUpdate', 'handleHotUpdate'];

export const DEV_HOOKS = [...MODULE_HOOKS, ...OF_SERVER, 'buildStart', 'transformIndexHtml'];

/** Plugins that pass a specifier back and forth would never end. */
const MAX_DEPTH = 100;

/** A plugin may start work and never wait for it, and a rejection must not end the process then. */
function handled<T>(start: () => Promise<T>): Promise<T> {
  const promise = (async () => start())();
  promise.catch(() => undefined);
  return promise;
}

/** @param depth How many calls of `this.resolve` have led to this hook. */
function contextFor(context: Context, name: string, host: HookHost, depth: number): Context {
  const own: Partial<Context> = {
    fs: host.fs as Context['fs'],
    addWatchFile(file) {
      host.watch(file);
      context.addWatchFile(file);
    },
    parse(code, options) {
      // Vite's parser would overflow the stack of the process.
      const fault = tryNestingFault(code);
      if (fault) throw new SyntaxError(fault.reason);
      return context.parse(code, options);
    },
    resolve: (specifier, importer, options) =>
      handled(() => {
        if (depth > MAX_DEPTH)
          throw new Error(`this.resolve() calls itself more than ${MAX_DEPTH} levels deep`);
        const custom = { ...options?.custom, [HOST]: { host, depth: depth + 1 } };
        return context.resolve(specifier, importer, { ...options, custom });
      }),
    load: options =>
      handled(() => {
        // `buildStart` may write what it loads. Were that its input, each run would call for the next.
        if (name !== 'buildStart') host.watch(withoutQuery(options.id as string));
        return context.load(options);
      }),
  };
  return Object.setPrototypeOf(own, context) as Context;
}

/** Vite would fail on it later, with no word of the plugin. */
function checked(name: string, result: unknown): HookResult {
  const key = name === 'resolveId' ? 'id' : 'code';
  const value = (isObject(result) && !ArrayBuffer.isView(result) ? result[key] : result) ?? '';
  if (value !== false && typeof value !== 'string')
    throw new TypeError(`its ${name} hook returned neither text nor { ${key} }`);
  return typeof result === 'string' ? { code: result } : (result ?? {});
}

function guardedHandler(plugin: Plugin, name: string, handler: Handler, guard: Guard): Handler {
  async function call(
    context: unknown,
    args: unknown[],
    host: HookHost,
    depth = 0,
  ): Promise<unknown> {
    const code = name === 'transform' ? (args[0] as string) : undefined;
    try {
      if (name === 'transformIndexHtml') return await handler.apply(context, args);
      const result = await handler.apply(contextFor(context as Context, name, host, depth), args);
      const read = name === 'buildStart' ? {} : checked(name, result);
      if (code !== undefined) host.note?.(code, read);
      // By this Rollup's plugins call an import external, and Vite's server would pass it over.
      return name === 'resolveId' && result === false ? { id: args[0], external: true } : result;
    } catch (error) {
      throw host.explain(plugin.name, error, code);
    }
  }

  async function attempt(work: () => unknown): Promise<unknown> {
    try {
      const result = await work();
      // `configureServer` may return a function, which Vite calls later.
      return typeof result === 'function' ? () => void attempt(result as () => unknown) : result;
    } catch (error) {
      return guard.warn(guard.hostOf().explain(plugin.name, error));
    }
  }

  return function (...args) {
    if (OF_SERVER.includes(name)) return attempt(() => handler.apply(this, args));
    if (name === 'buildStart') return void guard.starts.set(plugin, host => call(this, args, host));
    if (name !== 'resolveId') return call(this, args, guard.hostOf(args[name === 'load' ? 0 : 1]));
    const { host = guard.hostOf(), depth } = (args[2] as ResolveOptions).custom?.[HOST] ?? {};
    return call(this, args, host, depth);
  };
}

/** It reads each hook when Vite does, since plugins set and delete their own as they start. */
export const guardedPlugin = (plugin: Plugin, guard: Guard): Plugin =>
  new Proxy(plugin, {
    get(target, name: string) {
      const hook: unknown = Reflect.get(target, name);
      const handler = DEV_HOOKS.includes(name) ? tryHandler(hook) : undefined;
      return handler ? withHandler(hook, guardedHandler(plugin, name, handler, guard)) : hook;
    },
  });
