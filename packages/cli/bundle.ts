import path from 'node:path';
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import {
  assertMayWrite,
  BuildFailure,
  buildSite,
  DEFAULT_FOLDER,
  findEntries,
  forProduction,
  isInPublicFolder,
  LargeFile,
  listFilesWrittenBy,
  type Output,
  sizeOf,
  writeOutput,
} from '../bundle/index.js';
import { type Failure, optimizeLater, quote, relativePath } from '../disk/index.js';
import { Engine } from '../graph/index.js';
import { loadOxcWithRolldown } from '../load/index.js';
import { describeAlias, isValidBase, UNUSED_ALIAS_REMEDY } from '../project/index.js';
import { configure } from '../server/index.js';
import { type Flags, UsageError } from './arguments.js';
import { paint, print, printError } from './terminal.js';

const PROGRESS_MS = 2000;
/** After each chunk, zlib waits for this thread. */
const GZIP_CHUNK_BYTES = 1 << 18;
const gzip = promisify(zlib.gzip);

async function listSizes(folder: string, files: Output['files']): Promise<string> {
  const kilobytes = (bytes: number): string => `${(bytes / 1000).toFixed(2)} kB`.padStart(12);
  const width = [...files.keys()].reduce((most, name) => Math.max(most, name.length), 0);
  const lines = [...files]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(async ([name, content]) => {
      const line = `${paint('dim', `${folder}/`)}${paint('cyan', name.padEnd(width))}${kilobytes(sizeOf(content))}`;
      // Only a debugger fetches a map, and it is the largest file by far.
      if (content instanceof LargeFile || name.endsWith('.map')) return line;
      const { length } = await gzip(content, { chunkSize: GZIP_CHUNK_BYTES });
      return line + paint('dim', `${kilobytes(length)} gzip`);
    });
  return (await Promise.all(lines)).join('\n');
}

const describe = ({ message, frame }: Failure): string => `${message}\n${frame && `\n${frame}\n`}`;

/** Resolves to the exit code. */
export async function bundle(entries: string[], flags: Flags): Promise<number> {
  // Compilers that the config loads read this. With any other value they write paths of the disk
  // and hooks for development tools into the code. The page's own value comes from the mode.
  process.env.NODE_ENV = 'production';
  const { base, env: environment } = flags;
  if (base !== undefined && !isValidBase(base))
    throw new UsageError(
      `${quote(base)} is no path of a site.`,
      'Give --base a path such as /app/, or ./ for a site that runs from any folder.',
    );
  // Rolldown comes first. It loads many of Node's modules, whose bytecode V8 refuses under other flags.
  await import('rolldown');
  await loadOxcWithRolldown();
  optimizeLater();
  const outDir = flags.out === undefined ? undefined : path.resolve(flags.out);
  const { root, options } = await configure({
    ...{ folder: process.cwd(), environment, base, outDir },
    command: 'build',
    movesRoot: true,
  });
  const engine = new Engine(root, forProduction(options), { environment, isBuild: true });
  const { project } = engine;
  const out = outDir ?? project.vite?.outDir ?? path.join(root, DEFAULT_FOLDER);
  const { pages, files } = findEntries(project, entries);
  // Where another server renders the pages, that folder is the one that it serves, and holds its sources.
  const copiesPublic =
    pages.length > 0 || (project.settings.backend === undefined && !isInPublicFolder(project, out));
  assertMayWrite(project, out, [...pages, ...files.values()], copiesPublic);

  let count = 0;
  const seconds = (): string => (performance.now() / 1000).toFixed(1);
  const timer = setInterval(
    () =>
      console.error(
        `Building: ${seconds()} s, ${count > 1 ? `${count} modules bundled` : 'reading modules'}`,
      ),
    PROGRESS_MS,
  );
  try {
    const output = await buildSite(engine, {
      ...{ pages, files, out, copiesPublic, sourcemap: flags.sourcemap },
      onProgress: () => count++,
    });
    assertMayWrite(project, out, output.inputs, copiesPublic);
    // Another thread compresses the files while they are written.
    const sizes = listSizes(relativePath(process.cwd(), out), output.files);
    writeOutput(project, out, output.files);
    const { own, tryFolded } = output.warnings;
    const unused = project.aliasUses
      .unusedIn(engine.resolvers.get().environment)
      .map(
        alias =>
          `nothing in this build uses the alias ${describeAlias(alias)}.\n${UNUSED_ALIAS_REMEDY}\n`,
      );
    for (const text of [...own.values()].map(describe).concat(unused, tryFolded() ?? []))
      console.error(paint('yellow', `warning ${text}`, process.stderr));
    print(await sizes);
    if (output.afterWriting) await listFilesWrittenBy(out, output.afterWriting);
    print(paint('green', `Built ${count} modules in ${seconds()} s.`));
    return 0;
  } catch (error) {
    if (!(error instanceof BuildFailure)) throw error;
    for (const failure of error.failures) printError(describe(failure));
    return 1;
  } finally {
    clearInterval(timer);
  }
}
