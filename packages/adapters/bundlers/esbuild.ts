import fs from 'node:fs/promises';
import type { Plugin } from 'esbuild';
import { Guest, JAVASCRIPT_FILE } from '../../bundle/index.js';
import type { Options } from '../../project/index.js';

const EMPTY = 'barewire-empty';

/**
 * barewire's aliases, environments and `define` in esbuild.
 *
 * @param options Without them, the config file of esbuild's working folder is read.
 */
export function barewire(options?: Options): Plugin {
  return {
    name: 'barewire',
    async setup(build) {
      const { initialOptions } = build;
      const guest = await Guest.start(initialOptions.absWorkingDir ?? process.cwd(), options);
      // esbuild's own `define` takes only JSON and names.
      const simple = Object.entries(guest.defines).filter(
        ([, value]) => /^[\w$.]+$/.test(value) || isJson(value),
      );
      initialOptions.define = { ...Object.fromEntries(simple), ...initialOptions.define };
      build.onStart(() => guest.refresh());
      build.onResolve({ filter: /./ }, ({ path, importer, kind }) => {
        if (initialOptions.external?.some(name => path === name || path.startsWith(`${name}/`)))
          return undefined;
        const target = guest.resolve(
          path,
          importer,
          kind === 'require-call' ? 'require' : 'import',
        );
        if (target?.kind === 'file')
          return { path: target.path, suffix: target.suffix, sideEffects: target.hasSideEffects };
        return target?.kind === 'url'
          ? { path: target.url, external: true }
          : target && { path, namespace: EMPTY };
      });
      build.onLoad({ filter: /./, namespace: EMPTY }, () => ({ contents: 'module.exports={};' }));
      build.onLoad({ filter: JAVASCRIPT_FILE, namespace: 'file' }, async ({ path }) => {
        const contents = guest.transform(path, await fs.readFile(path, 'utf8'));
        return contents === undefined ? undefined : { contents, loader: 'default' };
      });
    },
  };
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
