// What Vite adds to `this` in a hook. barewire has one of its environments, `client`.
import type { Project, ViteConfig, ViteRun } from '../../project/index.js';

/** Plugins keep state by this object, so it lasts as long as they do. */
const environments = new WeakMap<ViteRun, object>();

export function createEnvironment(top: ViteConfig, name: 'client' | 'ssr'): object {
  const options = {
    consumer: name === 'client' ? 'client' : 'server',
    ...(top.environments as Record<string, object> | undefined)?.[name],
  };
  return {
    name,
    mode: top.command === 'build' ? 'build' : 'dev',
    config: { ...top, ...options },
    logger: top.logger,
    plugins: top.plugins,
    getTopLevelConfig: () => top,
  };
}

/** `this.environment`. A server adds its own members to it. */
export function viteEnvironmentOf(vite: ViteRun): object {
  const environment = environments.get(vite) ?? createEnvironment(vite.config, 'client');
  environments.set(vite, environment);
  return environment;
}

/** `this.meta`. Plugins choose Vite's compiler by the versions. */
export function metaOf({ vite, isWatched }: Project): object {
  const { version, rolldownVersion }: Record<string, unknown> = vite?.api ?? {};
  return {
    rollupVersion: '4.0.0',
    watchMode: isWatched,
    ...(version !== undefined && { viteVersion: version }),
    ...(rolldownVersion !== undefined && { rolldownVersion }),
  };
}
