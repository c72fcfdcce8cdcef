// Keeps secrets out of what Vite builds. Vite reads by itself, so each place where it tells of a file is checked.
import path from 'node:path';
import type { Plugin, ResolvedConfig, Rollup } from 'vite';
import { BarewireError, tryDecode, tryRealPath, withoutQuery } from '../../disk/index.js';
import { type Project, tryHandler, withHandler } from '../../project/index.js';

/** Below this size, Vite inlines an asset of which the config's function says nothing. */
const VITE_INLINE_LIMIT = 4096;

function tryFault({ access }: Project, id: string): BarewireError | undefined {
  const file = path.resolve(withoutQuery(id));
  const real = access.isSecret(file) ? tryRealPath(file) : undefined;
  const refusal = real === undefined ? undefined : access.tryRefusal(real, file);
  return refusal && new BarewireError(`A build holds no secret. ${refusal.reason}`, refusal.remedy);
}

export function assertNoSecret(project: Project, id: string): void {
  const fault = tryFault(project, id);
  if (fault) throw fault;
}

/** Those of the config and of each environment, which may be the same objects. */
export const buildOptionsOf = (config: ResolvedConfig): Set<ResolvedConfig['build']> =>
  new Set([config, ...Object.values(config.environments ?? {})].map(({ build }) => build));

/** An asset that is inlined is named nowhere but here. */
function checkInlined(build: ResolvedConfig['build'], check: (file: string) => void): void {
  const limit = build.assetsInlineLimit;
  const decide = (file: string, content: Buffer): boolean | undefined => {
    check(file);
    if (typeof limit === 'function') return limit(file, content);
    return content.length < limit && (content.length >= VITE_INLINE_LIMIT || undefined);
  };
  // Plugins, and Vite 5.0, read the setting as a number.
  build.assetsInlineLimit = Object.assign(decide, { valueOf: () => limit });
}

/** What a sheet imports is no module, and is only named as a file to watch. */
function checkImported(css: Plugin, check: (file: string) => void): void {
  const transform = tryHandler(css.transform);
  css.transform = withHandler(css.transform, function (...args) {
    const context = this as Rollup.TransformPluginContext;
    const watch = context.addWatchFile?.bind(context);
    context.addWatchFile = file => (check(file), watch?.(file));
    return transform?.apply(context, args);
  }) as Plugin['transform'];
}

/** Less reads files for `data-uri()` and `@import (inline)`, and first asks each file manager whether it would. */
function checkReadByLess({ css }: ResolvedConfig, project: Project): void {
  const faultOf = (name: string, folder: string) => tryFault(project, path.resolve(folder, name));
  const refuser = {
    supports: faultOf,
    supportsSync: faultOf,
    loadFile: (name: string, folder: string) => Promise.reject(faultOf(name, folder) as Error),
    loadFileSync: (name: string, folder: string) =>
      assertNoSecret(project, path.resolve(folder, name)),
  };
  const install = (_: unknown, manager: { addFileManager(each: object): void }): void =>
    manager.addFileManager(refuser);
  const { less = {} } = (css.preprocessorOptions ?? {}) as { less?: { plugins?: unknown[] } };
  const plugins = [...(less.plugins ?? []), { install }];
  css.preprocessorOptions = { ...css.preprocessorOptions, less: { ...less, plugins } as object };
}

/** A URL that forces its file inline, or a sheet that a CSS module takes names from. */
const READ_UNTOLD =
  /(?<=["'`(=,\s])([^\s"'`()=,?]+)\?[^\s"'`(),]{0,200}?\binline\b|\bfrom\s+["']([^"']+)/g;

/** Vite reads those files and tells no hook. */
function checkNamed(project: Project, code: string, id: string): void {
  if (!code.includes('inline') && !/\.module\./.test(id)) return;
  for (const [, forced, composed] of code.matchAll(READ_UNTOLD)) {
    const name = tryDecode(forced ?? composed ?? '') ?? '';
    const file = path.join(name.startsWith('/') ? project.root : path.dirname(id), name);
    for (const each of [file, tryRealPath(file) ?? file]) assertNoSecret(project, each);
  }
}

/** It goes first, since a parser's message would quote the secret that it fails on. */
export function secretsPlugin(projectOf: (config: ResolvedConfig) => Project): Plugin {
  let project: Project;
  const check = (id: string): void => assertNoSecret(project, id);
  return {
    name: 'barewire:secrets',
    enforce: 'pre',
    configResolved: {
      order: 'post',
      handler(config) {
        project = projectOf(config);
        for (const build of buildOptionsOf(config)) checkInlined(build, check);
        for (const each of config.plugins) if (each.name === 'vite:css') checkImported(each, check);
        checkReadByLess(config, project);
      },
    },
    load: { order: 'pre', handler: check },
    transform: { order: 'pre', handler: (code, id) => checkNamed(project, code, id) },
  };
}
