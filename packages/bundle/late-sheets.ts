// Sheets that plugins change or delete after the chunks that load them have been rendered.
import type { SheetFiles } from './build.js';
import { type Output, pathOfName } from './output.js';

/**
 * A chunk's code, with other names for the sheets that it loads. The empty name loads none.
 * No column moves.
 */
export function withSheetsRenamed(code: string, names: ReadonlyMap<string, string>): string {
  return code.replace(/["'`]([\w-]+\.css)["'`]/g, (written, name: string) =>
    names.has(name) ? `"${names.get(name)}"`.padEnd(written.length) : written,
  );
}

const namesIn = ({ ofPages, ofLazy }: SheetFiles): string[] =>
  [...ofPages, ...ofLazy.values()].flat();

/** @param fresh The same sheets as `old`, with their final texts. */
export function replaceSheets(output: Output, old: SheetFiles, fresh: SheetFiles): void {
  const freshNames = namesIn(fresh);
  const names = new Map(namesIn(old).map((name, at) => [name, freshNames[at] ?? name]));
  for (const name of names.keys())
    if (!freshNames.includes(name)) output.files.delete(pathOfName(name));
  for (const file of output.chunks.keys())
    output.files.set(file, withSheetsRenamed(output.files.get(file) as string, names));
}
