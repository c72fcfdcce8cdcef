import path from 'node:path';
import { isObject, parseJson, type Project, tryDecode } from '../project/index.js';
import { WRAPPER_HEAD } from '../protocol/index.js';
import type { Range } from './code.js';
import type { Source } from './sources.js';
import type { Urls } from './urls.js';

const MARK = 'sourceMappingURL=';
const BASE64 = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';

/** The URL in the comment that names a file's source map. */
export function tryMapComment(code: string): { url: string; range: Range } | undefined {
  const start = code.lastIndexOf(MARK) + MARK.length;
  if (
    start < MARK.length ||
    !/\/\/[#@] $/.test(code.slice(start - MARK.length - 4, start - MARK.length))
  )
    return undefined;
  const url = /^[^\s'"`]+(?=\s*(?:\/\/.*\s*)*$)/.exec(code.slice(start))?.[0];
  return url === undefined ? undefined : { url, range: [start, start + url.length] };
}

/** Whether the CommonJS wrapper, which shares the first line, moves code that a map describes. */
export function wrapperMovesCode(code: string): boolean {
  const firstLine = /.*/.exec(code)?.[0] ?? '';
  return !/^\s*(?:\/\/.*|\/\*(?:(?!\*\/).)*(?:\*\/)?|["']use strict["'];?)?\s*$/.test(
    firstLine.slice(0, 500),
  );
}

function vlq(value: number): string {
  let digits = '';
  for (let rest = value << 1; rest > 0 || digits === ''; rest >>= 5)
    digits += BASE64.charAt((rest & 31) | (rest > 31 ? 32 : 0));
  return digits;
}

/** The source map of a CommonJS file, with its first line moved behind the wrapper. */
export function tryWrappedMap(
  { disk, access }: Project,
  urls: Urls,
  { file, code }: Source,
): string | undefined {
  const url = tryMapComment(code)?.url;
  if (url === undefined) return undefined;
  const inline = /^data:[^,]*;base64,(.*)/.exec(url)?.[1];
  const mapFile =
    inline === undefined
      ? disk.tryFile(path.resolve(path.dirname(file), tryDecode(url) ?? url))
      : file;
  if (mapFile === undefined || access.tryRefusal(mapFile)) return undefined;
  const map = parseJson(
    inline === undefined ? disk.text(mapFile) : Buffer.from(inline, 'base64').toString(),
    disk.show(mapFile),
  );
  if (!isObject(map) || typeof map.mappings !== 'string') return undefined;
  const root = typeof map.sourceRoot === 'string' ? map.sourceRoot.replace(/[^/]$/, '$&/') : '';
  const folderUrl = urls.plain(mapFile).replace(/[^/]*$/, '');
  const rebase = (name: unknown): unknown =>
    typeof name !== 'string'
      ? name
      : /^(?:\/|[\w+-]+:)/.test(root + name)
        ? root + name
        : folderUrl + root + name;
  return JSON.stringify({
    ...map,
    sourceRoot: undefined,
    sources: Array.isArray(map.sources) ? map.sources.map(rebase) : [],
    // Columns are relative, so one segment in front moves the whole line.
    mappings: /^(?:;|$)/.test(map.mappings)
      ? map.mappings
      : `${vlq(WRAPPER_HEAD.length)},${map.mappings}`,
  });
}
