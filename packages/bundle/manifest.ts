// The manifest from which a backend learns the hashed names of its entries. The format is Vite's.
import path from 'node:path';
import type { Project } from '../project/index.js';
import type { BuiltChunk, Output } from './output.js';

export const MANIFEST = '.vite/manifest.json';

interface ManifestRecord {
  file: string;
  name?: string;
  src?: string;
  isEntry?: true;
  isDynamicEntry?: true;
  /** These two hold the keys of other records. */
  imports?: string[];
  dynamicImports?: string[];
  /** These two hold paths in the output folder, as `file` does. */
  css?: string[];
  assets?: string[];
}

const unlessEmpty = (list: string[]): string[] | undefined =>
  list.length > 0 ? [...new Set(list)] : undefined;

export function manifestOf({ disk }: Project, output: Output): string {
  const { chunks, entries, copies } = output;
  /** By the path of a chunk. */
  const keys = new Map([...entries].reverse().map(([key, file]) => [file, key]));
  const taken = new Set(entries.keys());
  for (const [file, { source }] of chunks) {
    const own = source && disk.show(source.file) + source.suffix;
    if (keys.has(file)) continue;
    keys.set(file, own === undefined || taken.has(own) ? `_${path.posix.basename(file)}` : own);
    if (own !== undefined) taken.add(own);
  }
  const keysOf = (files: string[]) => unlessEmpty(files.flatMap(file => keys.get(file) ?? []));
  const recordOf = (built: BuiltChunk, src: string): ManifestRecord => {
    const { fileName, isEntry, isDynamicEntry, imports, dynamicImports } = built.chunk;
    return {
      file: fileName,
      name: built.name,
      src: built.source && src,
      isEntry: isEntry || undefined,
      isDynamicEntry: isDynamicEntry || undefined,
      imports: keysOf(imports),
      dynamicImports: keysOf(dynamicImports),
      css: unlessEmpty(built.sheets),
      assets: unlessEmpty(output.assetsOf(built)),
    };
  };
  const records = new Map<string, ManifestRecord>();
  for (const [source, file] of copies)
    records.set(disk.show(source), { file, src: disk.show(source) });
  for (const [key, file] of [...[...keys].map(([file, key]) => [key, file] as const), ...entries]) {
    const built = chunks.get(file);
    records.set(key, built ? recordOf(built, key) : { file, src: key, isEntry: true });
  }
  const sorted = [...records].sort(([a], [b]) => (a < b ? -1 : 1));
  return JSON.stringify(Object.fromEntries(sorted), null, 2);
}
