import path from 'node:path';
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import {
  assertMayWrite,
  BuildFailure,
  buildSite,
  forProduction,
  type Output,
  writeOutput,
} from '../bundle/index.js';
import { UNKNOWN_ORIGIN, Variants } from '../emit/index.js';
import {
  BarewireError,
  type Failure,
  isInside,
  type Project,
  quote,
  realRoot,
} from '../project/index.js';
import { readConfig } from '../resolve/index.js';
import { type Flags, UsageError } from './arguments.js';
import { paint, print, printError } from './terminal.js';

const PROGRESS_MS = 2000;
const gzip = promisify(zlib.gzip);

function baseOf(written = '/'): string {
  if (/^\.|^\/\/|[:?#\\]/.test(written))
    throw new UsageError(
      `${quote(written)} is no path of a site.`,
      'Give --base a path such as /app/.',
    );
  return new URL(`/${written.replace(/^\//, '')}`, UNKNOWN_ORIGIN).pathname.replace(/\/+$/, '');
}

function pageAt({ disk, root }: Project, entry: string): string {
  const named = path.resolve(root, entry);
  const file = disk.tryFile(named) ?? disk.tryFile(path.join(named, 'index.html'));
  const remedy = 'Name the HTML pages of the project to build.';
  if (file === undefined) throw new BarewireError(`There is no file ${entry}.`, remedy);
  if (!/\.html?$/i.test(file) || !isInside(root, file))
    throw new BarewireError(`${entry} is no HTML page in this folder.`, remedy);
  return file;
}

async function printSizes(folder: string, files: Output['files']): Promise<void> {
  const kilobytes = (bytes: number): string => `${(bytes / 1000).toFixed(2)} kB`.padStart(12);
  const width = [...files.keys()].reduce((most, name) => Math.max(most, name.length), 0);
  const lines = [...files]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(async ([name, content]) => {
      // Only a debugger fetches a map, and it is the largest file by far.
      const { length } = await gzip(content, { level: name.endsWith('.map') ? 1 : 6 });
      return `${paint('dim', `${folder}/`)}${paint('cyan', name.padEnd(width))}${kilobytes(Buffer.byteLength(content))}${paint('dim', `${kilobytes(length)} gzip`)}`;
    });
  print((await Promise.all(lines)).join('\n'));
}

const describe = ({ message, frame }: Failure): string => `${message}\n${frame && `\n${frame}\n`}`;

/** Resolves to the exit code. */
export async function bundle(entries: string[], flags: Flags): Promise<number> {
  // Compilers that the config loads read this.
  process.env.NODE_ENV ??= 'production';
  const root = realRoot(process.cwd());
  const variants = new Variants(root, forProduction(await readConfig(root)), {
    environment: flags.env,
  });
  const { project } = variants;
  const [base, out] = [baseOf(flags.base), path.resolve(flags.out ?? 'dist')];
  const pages = (entries.length > 0 ? entries : [project.disk.show(project.layout.index)]).map(
    entry => pageAt(project, entry),
  );
  assertMayWrite(project, out, pages);

  let count = 0;
  const seconds = (): string => (performance.now() / 1000).toFixed(1);
  const timer = setInterval(
    () =>
      console.error(
        `Building: ${seconds()} s, ${count > 0 ? `${count} modules bundled` : 'reading modules'}`,
      ),
    PROGRESS_MS,
  );
  try {
    const output = await buildSite(variants, {
      pages: [...new Set(pages)],
      base,
      onProgress: () => count++,
    });
    assertMayWrite(project, out, output.inputs);
    writeOutput(out, output.files);
    for (const warning of output.warnings.values())
      console.error(paint('yellow', `warning ${describe(warning)}`, process.stderr));
    await printSizes(project.disk.show(out), output.files);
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
