import fs from 'node:fs/promises';
import path from 'node:path';
import type {
  BuildOptions,
  OnLoadArgs,
  OnResolveArgs,
  OnResolveResult,
  Plugin,
  PluginBuild,
} from 'esbuild';
import {
  Guest,
  guestConfigFiles,
  JAVASCRIPT_FILE,
  PROCESS_SPECIFIER,
  readGuestOptions,
} from '../../bundle/index.js';
import { messageOf, tryJson } from '../../disk/index.js';
import { type Options, realRoot } from '../../project/index.js';
import {
  isExternalFile,
  isExternalPackage,
  isNamedExternal,
  settingsOf,
  tryOwnAlias,
} from './esbuild-settings.js';

const EMPTY = 'barewire-empty';
const SCRIPT_FILE = /\.[cm]?[jt]sx?$/i;
const SCRIPT_LOADERS = ['js', 'jsx', 'ts', 'tsx'];
const SCRIPT_KINDS = ['import-statement', 'dynamic-import', 'require-call', 'require-resolve'];

/** For each `define` that we have put into options, the user's own. One object may start many builds. */
const ownDefines = new WeakMap<object, BuildOptions['define']>();

/** esbuild's own `define` takes only JSON and names. */
function isSimple(source: string): boolean {
  return /^[\w$.]+$/.test(source) || tryJson(source) !== undefined;
}

function resolve(
  guest: Guest,
  options: BuildOptions,
  root: string,
  { path: written, importer, namespace, resolveDir, kind }: OnResolveArgs,
): OnResolveResult | undefined {
  if (!SCRIPT_KINDS.includes(kind)) return undefined;
  const ownAlias = tryOwnAlias(options, written);
  const specifier = ownAlias ?? written;
  if (isNamedExternal(options, specifier)) return undefined;
  // esbuild counts its aliases from the working folder, and stdin or a plugin's module from theirs.
  const isFromFile = ownAlias === undefined && namespace === 'file' && path.isAbsolute(importer);
  const folder = ownAlias === undefined && resolveDir !== '' ? resolveDir : root;
  const from = isFromFile ? importer : path.join(folder, 'virtual.js');
  const target = guest.resolve(specifier, from, kind.startsWith('require') ? 'require' : 'import');
  if (!target) return undefined;
  const { aliasedTo, isAliased } = target;
  if (aliasedTo && (isNamedExternal(options, aliasedTo) || isExternalPackage(options, aliasedTo)))
    return { path: aliasedTo, external: true };
  const isLeftOut =
    isExternalPackage(options, specifier) ||
    (target.kind === 'file' && isExternalFile(options, root, target.path));
  if (isLeftOut && !isAliased && specifier !== PROCESS_SPECIFIER) return undefined;
  if (target.kind === 'miss') throw target.error;
  if (target.kind === 'file')
    return { path: target.path, suffix: target.suffix, sideEffects: target.hasSideEffects };
  return target.kind === 'url'
    ? { path: target.url, external: true }
    : { path: specifier, namespace: EMPTY };
}

/** Answers for an entry as esbuild and the other plugins would, so that every build has one answer of ours. */
function entryResolver(
  build: PluginBuild,
): (request: OnResolveArgs) => Promise<OnResolveResult | undefined> {
  const asked = new Set<string>();
  return async ({ path: written, ...request }) => {
    if (asked.has(written)) return undefined;
    asked.add(written);
    const result = await build.resolve(written, request).finally(() => asked.delete(written));
    return result.errors.length > 0 || result.external ? undefined : result;
  };
}

/** A file may be wanted as text, or for its URL. */
function isLoadedAsScript({ loader = {} }: BuildOptions, file: OnLoadArgs): boolean {
  const [extension] = Object.keys(loader)
    .filter(each => file.path.endsWith(each))
    .sort((a, b) => b.length - a.length);
  return file.with.type === undefined && SCRIPT_LOADERS.includes(loader[extension ?? ''] ?? 'js');
}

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
      const root = realRoot(initialOptions.absWorkingDir ?? process.cwd());
      const given = initialOptions.define;
      const define = given && ownDefines.has(given) ? ownDefines.get(given) : given;
      const own = { ...initialOptions, define };
      const start = async (): Promise<Guest> =>
        new Guest(root, await readGuestOptions(root, options), settingsOf(own));

      let guest = await start();
      const handed = Object.fromEntries(
        Object.entries(guest.defines).filter(([, source]) => isSimple(source)),
      );
      initialOptions.define = { ...handed, ...define };
      ownDefines.set(initialOptions.define, define);

      let configFiles: string[] = [];
      build.onStart(async () => {
        configFiles = guestConfigFiles(root, options);
        try {
          guest = await start();
          return undefined;
        } catch (error) {
          return { errors: [{ text: messageOf(error) }] };
        }
      });
      // esbuild hears of files to watch only along with an answer, and any answer is the last.
      const withWatchFiles = <T extends object>(answer: T | undefined): T | undefined => {
        if (!answer) return undefined;
        const { files, missing } = guest.inputs.take();
        return { ...answer, watchFiles: [...configFiles.splice(0), ...files, ...missing] };
      };
      const resolveEntry = entryResolver(build);
      build.onResolve({ filter: /./ }, async request => {
        if (request.kind === 'entry-point') return withWatchFiles(await resolveEntry(request));
        try {
          return withWatchFiles(resolve(guest, own, root, request));
        } catch (error) {
          return withWatchFiles({ errors: [{ text: messageOf(error) }] });
        }
      });
      build.onLoad({ filter: /./, namespace: EMPTY }, () => ({ contents: 'module.exports={};' }));
      build.onLoad({ filter: SCRIPT_FILE, namespace: 'file' }, async file => {
        if (!isLoadedAsScript(own, file)) return undefined;
        const code = await fs.readFile(file.path, 'utf8');
        const text = JAVASCRIPT_FILE.test(file.path) ? guest.transform(file.path, code) : undefined;
        const contents = guest.completeDefines(file.path, text ?? code, handed) ?? text;
        return contents === undefined
          ? undefined
          : withWatchFiles({ contents, loader: 'default' as const });
      });
    },
  };
}
