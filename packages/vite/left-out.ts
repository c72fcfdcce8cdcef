// The plugins that development leaves out.
import type { Plugin } from 'vite';
import { tryHandler, withHandler } from '../project/index.js';

/** By name. */
const LEFT_OUT = [
  // barewire does their job.
  /^barewire(?::|$)/,
  /^vite(?:-plugin)?-tsconfig-paths$/,
  /^vite:react(?:-refresh(?:-fbm)?|:refresh-wrapper)$/,
  /^vite:react-swc:(?:resolve-runtime|refresh-bundled-dev)$/,
  // They only report: type checkers, linters, size charts, and views of Vite's own insides.
  /^vite-plugin-checker$/,
  /^(?:vite-plugin-|vite:|rollup-plugin-)?(?:eslint2?|stylelint|oxlint|biome)$/,
  /^(?:visualizer|vite-bundle-(?:analyzer|visualizer)|rollup-plugin-analyzer|bundle-stats|sonda.*)$/,
  /^vite-plugin-(?:inspect|vue-devtools|vue-inspector(?::post)?)$/,
];

/** React's plugins also carry the project's Babel, SWC and JSX options, so only their refresh is left out. */
const REACT = /^vite:react(?:-babel|-swc|-compiler|:config-post)$/;
const SWC = 'vite:react-swc';

/** They add no refresh of their own where they are told that there are no hot updates. */
function withoutRefresh(plugin: Plugin): Plugin {
  for (const name of ['config', 'configResolved'] as const) {
    const hook = plugin[name];
    const handler = tryHandler(hook);
    if (!handler) continue;
    const told = function (this: unknown, given: unknown, env: unknown): unknown {
      const config = given as { server?: object };
      return handler.call(this, { ...config, server: { ...config.server, hmr: false } }, env);
    };
    // In place, since a plugin deletes those of its own hooks that it finds no use for.
    Reflect.set(plugin, name, withHandler(hook, told));
  }
  delete plugin.transformIndexHtml;
  return plugin;
}

/** Where a build does not need SWC, development does not either, and takes the build's JSX settings. */
function withoutIdleSwc(plugins: Plugin[]): Plugin[] {
  const idle = plugins.find(each => each.name === SWC && each.apply === 'build' && !each.transform);
  if (!idle) return plugins;
  return plugins.flatMap(each =>
    each === idle ? { ...each, apply: undefined } : each.name === SWC ? [] : each,
  );
}

export function leaveOut(plugins: Plugin[]): { kept: Plugin[]; leftOut: Plugin[] } {
  const isLeftOut = ({ name }: Plugin): boolean => LEFT_OUT.some(each => each.test(name));
  return {
    kept: withoutIdleSwc(plugins.filter(plugin => !isLeftOut(plugin))).map(plugin =>
      REACT.test(plugin.name) ? withoutRefresh(plugin) : plugin,
    ),
    leftOut: plugins.filter(isLeftOut),
  };
}
