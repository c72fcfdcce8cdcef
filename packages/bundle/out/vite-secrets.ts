// Keeps secrets out of what Vite builds. Vite reads by itself, so each place where it tells of a file is checked.
import path from 'node:path';
import type { Plugin, ResolvedConfig, Rollup } from 'vite';
import { BarewireError, tryRealPath } from '../../disk/index.js';
import type { Project } from '../../project/index.js';

/** Below this size, Vite inlines an asset of which the config's function says nothing. */
const VITE_INLINE_LIMIT = 4096;

function tryFault({ access }: Project, id: string): BarewireError | undefined {
  const file = path.resolve(id.replace(/\?.*/s, ''));
  const real = access.isSecret(file) ? tryRealPath(file) : undefined;
  const refusal = real === undefined ? undefined : access.tryRefusal(real, file);
  return refusal && new BarewireError(`A build holds no secret. ${refusal.reason}`, refusal.remedy);
}

export function assertNoSecret(project: Project, id: string): void {
  const fault = tryFault(project, id);
  if (fault) throw fault;
}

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
  const hook = css.transform as NonNullable<Plugin['transform']>;
  const transform = typeof hook === 'function' ? hook : hook.handler;
  const handler: typeof transform = function (this: Rollup.TransformPluginContext, ...args) {
    const watch = this.addWatchFile?.bind(this);
    this.addWatchFile = file => (check(file), watch?.(file));
    return transform.apply(this, args);
  };
  css.transform = typeof hook === 'function' ? handler : { ...hook, handler };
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
        const builds = [config, ...Object.values(config.environments ?? {})].map(
          each => each.build,
        );
        for (const build of new Set(builds)) checkInlined(build, check);
        for (const each of config.plugins) if (each.name === 'vite:css') checkImported(each, check);
        checkReadByLess(config, project);
      },
    },
    load: { order: 'pre', handler: check },
  };
}
