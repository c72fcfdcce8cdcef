// barewire's aliases and `define` inside Vite's own server, and so inside Vitest.
import path from 'node:path';
import type { Plugin as EsbuildPlugin } from 'esbuild';
import type { DepOptimizationOptions, Logger, Plugin } from 'vite';
import {
  Guest,
  guestConfigFiles,
  type GuestTarget,
  JAVASCRIPT_FILE,
  readGuestOptions,
} from '../../bundle/index.js';
import { hash, isDependency, withoutQuery } from '../../disk/index.js';
import type { Options } from '../../project/index.js';
import { emptyModuleFor } from '../../syntax/index.js';
import { COMPILED_SCRIPT } from './vite-plugin.js';

const EMPTY = '\0barewire-empty';

/** Throws where an alias leads nowhere. */
function tryAliased(
  guest: Guest,
  specifier: string,
  importer: string | undefined,
  kind = '',
): Exclude<GuestTarget, { kind: 'miss' }> | undefined {
  if (!importer) return undefined;
  const target = guest.resolve(
    specifier,
    importer,
    kind.startsWith('require') ? 'require' : 'import',
  );
  if (target?.kind === 'miss') throw target.error;
  return target;
}

/** The name by which Vite knows an installed script, which it may have to bundle. */
const tryPackageName = (target: GuestTarget): string | undefined =>
  target.kind === 'file' && isDependency(target.path) && JAVASCRIPT_FILE.test(target.path)
    ? target.aliasedTo
    : undefined;

/** Vite bundles the dependencies ahead, with none of its plugins. The name is part of the key of its cache. */
function forDependencies(guest: Guest, usesRolldown: boolean): DepOptimizationOptions {
  const name = `barewire:${guest.version}`;
  const empty = 'module.exports={};';
  const rolldown: Plugin = {
    name,
    resolveId(specifier, importer, { kind }) {
      const target = tryAliased(guest, specifier, importer, kind);
      if (target?.kind === 'url') return { id: target.url, external: true };
      return target?.kind === 'file' ? target.path : target && EMPTY;
    },
    load: id => (id === EMPTY ? empty : undefined),
    transform: (code, id) => (JAVASCRIPT_FILE.test(id) ? guest.transform(id, code) : undefined),
  };
  const esbuild: EsbuildPlugin = {
    name,
    setup(build) {
      build.onResolve({ filter: /./ }, ({ path: specifier, importer, kind }) => {
        const target = tryAliased(guest, specifier, importer, kind);
        if (target?.kind === 'url') return { path: target.url, external: true };
        return target?.kind === 'file'
          ? { path: target.path }
          : target && { path: specifier, namespace: name };
      });
      build.onLoad({ filter: /./, namespace: name }, () => ({ contents: empty }));
      build.onLoad({ filter: /\.[cm]?js$/, namespace: 'file' }, ({ path: file }) => {
        const contents = guest.transform(file, guest.project.disk.text(file));
        return contents === undefined ? undefined : { contents };
      });
    },
  };
  return usesRolldown
    ? { rolldownOptions: { plugins: [rolldown] } }
    : { esbuildOptions: { plugins: [esbuild] } };
}

const apply: Plugin['apply'] = (_, { command, isPreview }) => command === 'serve' && !isPreview;

export function createDevPlugins(given: Options | undefined): Plugin[] {
  let root: string;
  let guest: Guest;
  let logger: Logger;
  /** The last text of each module, for the names that it imports from an empty one. */
  const compiled = new Map<string, string>();
  const empties = new Map<string, string>();
  const first: Plugin = {
    name: 'barewire:dev',
    enforce: 'pre',
    apply,
    async config(config) {
      root = path.resolve(config.root ?? '');
      const options = await readGuestOptions(root, given, 'development');
      guest = new Guest(root, options, { isLayer: true, isServer: true });
      const { aliases } = guest;
      const include = aliases.flatMap(([, target]) => tryPackageName(target) ?? []);
      // Vite 5 and 6 give this hook no context.
      const usesRolldown = 'rolldownVersion' in ((this as typeof this | undefined)?.meta ?? {});
      return {
        define: guest.defines,
        optimizeDeps: guest.changesModules
          ? { include, ...forDependencies(guest, usesRolldown) }
          : {},
        // Vite would hand such a name to Node, and ask no plugin.
        ssr: config.ssr?.noExternal === true ? {} : { noExternal: aliases.map(([name]) => name) },
      };
    },
    configResolved(config) {
      ({ logger } = config);
      config.configFileDependencies.push(...guestConfigFiles(root, given));
      if (process.env.VITEST && guest.changesModules)
        logger.warnOnce(
          'barewire: Vitest leaves installed packages to Node, so no alias reaches the imports inside them.',
        );
    },
    async resolveId(specifier, importer, options) {
      guest.lookAgain();
      const target = tryAliased(guest, specifier, importer);
      if (!target) return undefined;
      if (target.kind === 'url') return { id: target.url, external: true };
      if (target.kind === 'empty') {
        const code = emptyModuleFor(compiled.get(importer ?? '') ?? '', specifier);
        const id = `${EMPTY}-${hash(code)}`;
        empties.set(id, code);
        return id;
      }
      const name = tryPackageName(target);
      if (name === undefined) return target.path + target.suffix;
      // The scan would bundle the replacement under the name that it replaces.
      if ('scan' in options && options.scan) return { id: name, external: true };
      return this.resolve(name, path.join(root, 'package.json'), { ...options, skipSelf: true });
    },
    load: id => empties.get(id),
    transformIndexHtml: {
      order: 'pre',
      async handler(html, { path: url }) {
        for (const src of await guest.swappedTagsIn(html, url))
          logger.warnOnce(
            `barewire: Vite's server cannot replace the script tag of ${src}, as a build does. Serve the project with "npx barewire".`,
          );
      },
    },
  };
  const last: Plugin = {
    name: 'barewire:dev-modules',
    enforce: 'post',
    apply,
    transform(code, id) {
      if (!guest.changesModules) return undefined;
      const file = withoutQuery(id);
      const text =
        JAVASCRIPT_FILE.test(file) && path.isAbsolute(file)
          ? guest.transform(file, code, false)
          : COMPILED_SCRIPT.test(id)
            ? guest.transformCompiled(id, code)
            : undefined;
      compiled.set(id, code);
      return text === undefined ? undefined : { code: text, map: null };
    },
  };
  return [first, last];
}
