// Finds the source map of a module, wherever it is kept.
import path from 'node:path';
import { isObject, type Project, tryDecode } from '../project/index.js';
import type { Range } from '../syntax/index.js';
import type { Loaded } from './loader.js';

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
  const url = /^[^\s'"`]+(?=\s*(?:\/\/.*\s*)*$)/.exec(code.slice(start))?.[0];
  return url === undefined ? undefined : { url, range: [start, start + url.length] };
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
  if (mapFile === undefined || access.tryRefusal(mapFile)) return undefined;
  const text = inline === undefined ? disk.text(mapFile) : Buffer.from(inline, 'base64').toString();
  try {
    const found: unknown = JSON.parse(text);
    const isMap = isObject(found) && typeof found.mappings === 'string';
    return isMap ? { map: found as unknown as SourceMap, file: mapFile } : undefined;
  } catch {
    // A broken map must not keep its module from running.
    return undefined;
  }
}

export const withCssMap = (css: string, map: (() => object) | undefined): string =>
  map ? `${css}\n/*# ${MARK}${mapDataUrl(map())} */\n` : css;
