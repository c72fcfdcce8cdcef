// One run of Rolldown, for the scripts of some pages or for one worker.
import path from 'node:path';
import type { OutputChunk } from 'rolldown';
import type { Module } from '../emit/index.js';
import { BarewireError, messageOf } from '../project/index.js';
import type { Build } from './build.js';
import { ASSETS_FOLDER, BuildFailure, safeName } from './output.js';
import { RolldownModules } from './rolldown-plugin.js';

export interface EntryChunk {
  name: string;
  /** The chunks that it imports, at any depth. */
  imports: string[];
}

/** An id less what {@link RolldownModules} adds. */
const fileOf = (id: string): string => id.replace(/~\w*\.\w+$/, '');

const chunkName = ({ name }: { name: string }): string =>
  `${safeName(name.replace(/[~_]\w*$/, ''))}-[hash].js`;

/** Compilers may write where a file is. */
const withoutRoot = (map: string, root: string): string =>
  path.dirname(root) === path.parse(root).root
    ? map
    : map.replaceAll(JSON.stringify(root + path.sep).slice(1, -1), '');

function bundlerFault(error: unknown): Error {
  const causes = (error as { errors?: unknown[] }).errors ?? [error];
  const own = causes.find(cause => cause instanceof BuildFailure || cause instanceof BarewireError);
  const reason = causes
    .map(messageOf)
    .join('\n')
    .replace(/~\w*\.[cm]?js\b/g, '');
  return (
    own ??
    new BarewireError(
      `Rolldown cannot bundle this code.\n${reason}`,
      'Mend it. docs/production.md lists what a build does differently.',
    )
  );
}

/** @param entries Each is a module of the graph, or an inline script. */
export async function bundleEntries(build: Build, entries: Module[]): Promise<EntryChunk[]> {
  if (entries.length === 0) return [];
  const { variant, epoch, output, graph } = build;
  const { root } = variant.project;
  const modules = new RolldownModules(build);
  const ids = epoch.run(() =>
    entries.map((module, at) =>
      graph.get(module.source.id) === module
        ? modules.idOf(module.source)
        : modules.idOf(module.source, module, String(at)),
    ),
  );
  const { rolldown } = await import('rolldown');
  const bundler = await rolldown({
    input: [...new Set(ids)],
    cwd: root,
    platform: 'neutral',
    plugins: [modules.plugin],
    tsconfig: false,
    logLevel: 'silent',
  });
  let chunks: OutputChunk[];
  try {
    const generated = await bundler.generate({
      dir: root,
      format: 'es',
      minify: true,
      sourcemap: true,
      entryFileNames: chunkName,
      chunkFileNames: chunkName,
      sourcemapPathTransform: source =>
        `../${fileOf(source).replace(/^__wds-outside-root__\/\d+\//, '')}`,
    });
    chunks = generated.output.filter(each => each.type === 'chunk');
    for (const each of generated.output)
      output.files.set(
        `${ASSETS_FOLDER}/${each.fileName}`,
        each.type === 'chunk' ? each.code : withoutRoot(String(each.source), root),
      );
  } catch (error) {
    throw bundlerFault(error);
  } finally {
    await bundler.close();
  }
  const byName = new Map(chunks.map(chunk => [chunk.fileName, chunk]));
  return ids.map(id => {
    const name = chunks.find(chunk => chunk.isEntry && chunk.facadeModuleId === id)?.fileName ?? '';
    const imports = new Set([name]);
    for (const each of imports)
      for (const next of byName.get(each)?.imports ?? []) if (byName.has(next)) imports.add(next);
    return { name, imports: [...imports].slice(1) };
  });
}
