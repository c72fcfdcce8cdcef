// What a build prints when it has ended.
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { LargeFile, type Output, sizeOf } from '../bundle/index.js';
import {
  describeAlias,
  flattenEnvironment,
  type Project,
  UNUSED_ALIAS_REMEDY,
} from '../project/index.js';
import { count, paint, print, printWarning } from './terminal.js';

/** After each chunk, zlib waits for this thread. */
const GZIP_CHUNK_BYTES = 1 << 18;
const gzip = promisify(zlib.gzip);

const kilobytes = (bytes: number): string => `${(bytes / 1000).toFixed(2)} kB`;

export async function listSizes(folder: string, files: Output['files']): Promise<string> {
  const width = [...files.keys()].reduce((most, name) => Math.max(most, name.length), 0);
  const lines = [...files]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(async ([name, content]) => {
      const line = `${paint('dim', `${folder}/`)}${paint('cyan', name.padEnd(width))}${kilobytes(sizeOf(content)).padStart(12)}`;
      // Only a debugger fetches a map, and it is the largest file by far.
      if (content instanceof LargeFile || name.endsWith('.map')) return line;
      const { length } = await gzip(content, { chunkSize: GZIP_CHUNK_BYTES });
      return line + paint('dim', `${kilobytes(length).padStart(12)} gzip`);
    });
  return (await Promise.all(lines)).join('\n');
}

/** @param ahead What to say first, on the same line. */
export function printTotal(sizes: number[], ahead = ''): void {
  const total = sizes.reduce((sum, size) => sum + size, 0);
  print(paint('green', `${ahead}In total: ${count(sizes.length, 'file')}, ${kilobytes(total)}.`));
}

/** @param views The project as each part of the build has seen it. */
export function warnOfUnusedAliases(views: Project[]): void {
  const [first = [], ...others] = views.map(({ aliasUses, settings, environmentName }) =>
    aliasUses.unusedIn(flattenEnvironment(settings, environmentName)).map(describeAlias),
  );
  for (const alias of first.filter(each => others.every(list => list.includes(each))))
    printWarning(
      `warning nothing in this build uses the alias ${alias}.\n${UNUSED_ALIAS_REMEDY}\n`,
    );
}
