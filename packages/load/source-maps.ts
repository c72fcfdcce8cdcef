// Finds the source map of a module, wherever it is kept.
import path from 'node:path';
import { isObject, lazy, tryDecode } from '../disk/index.js';
import type { Project } from '../project/index.js';
import type { Range } from '../syntax/index.js';
import type { Loaded } from './loader.js';

export const mapCodec = lazy<typeof import('@jridgewell/sourcemap-codec')>(
  '@jridgewell/sourcemap-codec',
);
const remapping = lazy<{ default: typeof import('@jridgewell/remapping').default }>(
  '@jridgewell/remapping',
);

const MARK = 'sourceMappingURL=';

export interface SourceMap {
  mappings: string;
  sources?: unknown;
  sourceRoot?: unknown;
}

/** The URL in the comment that names a file's source map. */
export function tryMapComment(code: string): { url: string; range: Range } | undefined {
  const markAt = code.lastIndexOf(MARK);
  if (markAt === -1 || !/\/\/[#@] $/.test(code.slice(markAt - 4, markAt))) return undefined;
  const start = markAt + MARK.length;
  const url = /^[^\s'"`]*/.exec(code.slice(start))?.[0] ?? '';
  const end = start + url.length;
  // Only comments may follow it.
  const isLast = code
    .slice(end)
    .split(/[\r\n\u2028\u2029]/)
    .every(line => /^(?:$|\/\/)/.test(line.trimStart()));
  return url !== '' && isLast ? { url, range: [start, end] } : undefined;
}

export const mapDataUrl = (map: object): string =>
  `data:application/json;base64,${Buffer.from(JSON.stringify(map)).toString('base64')}`;

export const mapCommentFor = (url: string): string => `\n//# ${MARK}${url}\n`;

/** A loader's output as a file of its own would hold it. */
export const withInlineMap = (text: string, map: (() => object) | undefined): string =>
  map ? text + mapCommentFor(mapDataUrl(map())) : text;

/** A module's map, and the file that the paths in it count from. */
export function tryReadMap(
  { disk, access }: Project,
  { file, code, map }: Pick<Loaded, 'map'> & { file: string; code: string },
): { map: SourceMap; file: string } | undefined {
  if (map) return { map: map() as SourceMap, file };
  const url = tryMapComment(code)?.url;
  if (url === undefined) return undefined;
  const inline = /^data:[^,]*;base64,(.*)/.exec(url)?.[1];
  const named = path.resolve(path.dirname(file), tryDecode(url) ?? url);
  const mapFile = inline === undefined ? disk.tryFile(named) : file;
  if (mapFile === undefined) return undefined;
  const naming = { importer: file, suffix: '?raw', isByName: false };
  if (mapFile.endsWith('.map') && access.backend?.tryOpening(mapFile, naming))
    disk.note('named text', mapFile);
  try {
    const text =
      inline === undefined ? disk.text(mapFile) : Buffer.from(inline, 'base64').toString();
    const found: unknown = JSON.parse(text);
    const isMap = isObject(found) && typeof found.mappings === 'string';
    return isMap ? { map: found as unknown as SourceMap, file: mapFile } : undefined;
  } catch {
    // A map that is broken, refused or too large must not keep its module from running.
    return undefined;
  }
}

export const withCssMap = (css: string, map: (() => object) | undefined): string =>
  map ? `${css}\n/*# ${MARK}${mapDataUrl(map())} */\n` : css;

/** What a loader made of `input`, traced back to the text that the author sees. */
export function after(input: Loaded, output: Loaded): Loaded {
  const [first, second] = [input.map, output.map];
  const original = input.original ?? output.original;
  if (!first || !second) return original === output.original ? output : { ...output, original };
  const map = (): object => {
    const outer = second() as SourceMap;
    // Other sources are files that the second loader included.
    const inputAt = Math.max(
      0,
      ((outer as { sourcesContent?: unknown[] }).sourcesContent ?? []).indexOf(input.text),
    );
    let seen = 0;
    const library = remapping();
    const remap = library.default ?? library;
    return remap(outer as never, (_, { depth }) =>
      depth === 1 && seen++ === inputAt ? (first() as never) : null,
    );
  };
  return { ...output, original, map };
}
