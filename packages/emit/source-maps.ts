// Edits keep every line in place but move columns, so a module's map is sent with the same moves.
import type { Variant } from '../graph/index.js';
import {
  mapCodec,
  mapCommentFor,
  type Source,
  type SourceMap,
  tryMapComment,
  tryReadMap,
} from '../load/index.js';
import { HELPER } from '../protocol/index.js';
import type { Edits } from '../syntax/index.js';

export const hasMap = ({ code, map }: Source): boolean =>
  map !== undefined || tryMapComment(code) !== undefined;

/** The edited text, with a comment that names `url` as its source map. */
export function withMapUrl({ code, map }: Source, edits: Edits, url: string): string {
  const comment = map ? undefined : tryMapComment(code);
  if (comment) edits.replace(comment.range, url);
  return comment ? edits.toString() : edits.toString() + mapCommentFor(url);
}

type Segment = [column: number, source: number, line: number, column: number];

function identitySegments(text: string, line: number): Segment[] {
  const segments = [...text.matchAll(/[\w$]+|\S|$/g)].map(({ index }): Segment => [
    index,
    0,
    line,
    index,
  ]);
  // Coverage looks for the end of a block no further left than the second column.
  if (!/^\}[;,)]/.test(text)) return segments;
  return [...segments.with(1, [1, 0, line, 0]), [text.length + 1, 0, line, 1]];
}

/** A map that leads each token to itself. */
function identityMap({ file, code }: Source): SourceMap {
  const lines = code.split('\n').map(identitySegments);
  const sources = [file.replace(/.*[\\/]/, '')];
  return {
    version: 3,
    names: [],
    sources,
    sourcesContent: [code],
    mappings: mapCodec().encode(lines),
  } as SourceMap;
}

function moved(map: SourceMap, edits: Edits, head: string): SourceMap {
  if (edits.isEmpty && head === '') return map;
  const columnOf = edits.columnMapper();
  const lines = mapCodec().decode(map.mappings);
  const texts = (head + edits.toString()).split('\n');
  lines.forEach((segments, line) => {
    for (const segment of segments) {
      segment[0] = columnOf(line, segment[0]) + (line === 0 ? head.length : 0);
      // With the name of an import on its reader, a debugger would show that in place of the mirror.
      if (texts[line]?.startsWith(HELPER, segment[0])) segment.splice(4);
    }
  });
  // The head is marked at both ends as no part of the source, so that coverage leaves it out.
  if (head !== '') lines[0]?.unshift([0], [head.length - 1]);
  return { ...map, mappings: mapCodec().encode(lines) };
}

/** The map of an edited source, for a comment in that text. A source with none gets one to itself. */
export function inlineMapOf(
  variant: Variant,
  source: Source,
  edits: Edits,
  head = '',
  found = tryReadMap(variant.project, source),
): SourceMap {
  const isBeside = !found || found.file === source.file;
  const map = isBeside ? (found?.map ?? identityMap(source)) : rebased(variant, found);
  return moved(map, edits, head);
}

/** The map of an edited source, for a URL of its own. */
export function mapOf(variant: Variant, source: Source, edits: Edits, head = ''): SourceMap {
  const found = tryReadMap(variant.project, source);
  if (found) return moved(rebased(variant, found), edits, head);
  // A glob is expanded with no map, but moves no line.
  const { disk } = variant.project;
  const isExpanded = source.listsFiles && source.original.start === 0 && disk.tryFile(source.file);
  const map = {
    ...identityMap(source),
    sources: [variant.urls.canonical(source.id)],
    sourcesContent: [isExpanded ? disk.text(source.file) : source.code],
  };
  return moved(map, edits, head);
}

function rebased({ urls }: Variant, { map, file }: { map: SourceMap; file: string }): SourceMap {
  const root = typeof map.sourceRoot === 'string' ? map.sourceRoot.replace(/[^/]$/, '$&/') : '';
  const folderUrl = urls.canonical(file).replace(/[^/]*$/, '');
  const rebase = (name: unknown): unknown => {
    if (typeof name !== 'string') return name;
    return /^(?:\/|[\w+-]+:)/.test(root + name) ? root + name : folderUrl + root + name;
  };
  const sources = Array.isArray(map.sources) ? map.sources.map(rebase) : [];
  return { ...map, sourceRoot: undefined, sources };
}

/** The map of a compiled sheet, whose sources a `<style>` can find too. */
export const cssMapOf = (variant: Variant, { file, map }: Source): object =>
  rebased(variant, { file, map: map?.() as SourceMap });
