// The source map of one module, as Rolldown gets it.
import path from 'node:path';
import type { SourceMapInput } from 'rolldown';
import { tryDecode } from '../disk/index.js';
import { inlineMapOf } from '../emit/index.js';
import type { Variant } from '../graph/index.js';
import { mapCodec, type Source, type SourceMap, tryReadMap } from '../load/index.js';
import type { Edits } from '../syntax/index.js';

const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);

/** Where each source of a map would lie. One that is named by a URL counts as lying beside the map. */
function filesOf({ sources, sourceRoot }: SourceMap, mapFile: string): string[] {
  const root = typeof sourceRoot === 'string' ? sourceRoot.replace(/[^/]$/, '$&/') : '';
  return listOf(sources).map(name => {
    if (typeof name !== 'string' || name === '') return mapFile;
    const written = (root + name).replace(/^file:\/\/(?:\/(?=\w:))?|^[\w+-]{2,}:\/*/, '');
    return path.resolve(path.dirname(mapFile), tryDecode(written) ?? written);
  });
}

/** Rolldown refuses a map that points past its own lists, and a broken map must not stop a build. */
function withoutStraySegments(mappings: string, sources: number, names: number): string {
  const lines = mapCodec().decode(mappings);
  return mapCodec().encode(
    lines.map(segments =>
      segments.filter(
        segment =>
          segment.every(field => field >= 0) &&
          (segment[1] ?? 0) < sources &&
          (segment[4] ?? -1) < names,
      ),
    ),
  );
}

/** @param id The module's id for Rolldown, from whose folder it counts the sources. */
export function mapForRolldown(
  variant: Variant,
  source: Source,
  edits: Edits,
  id: string,
): SourceMapInput {
  const { project, urls } = variant;
  const found = tryReadMap(project, source);
  const map = inlineMapOf(variant, source, edits, '', found);
  // A compiler's only source is the module, whatever it calls it.
  const namesFiles = found && listOf(found.map.sources).length > (source.map ? 1 : 0);
  const files = namesFiles ? filesOf(found.map, found.file) : [source.file];
  const lists = map as { sourcesContent?: unknown; names?: unknown };
  const [contents, names] = [listOf(lists.sourcesContent), listOf(lists.names).map(String)];
  const isFromDisk = found !== undefined && source.map === undefined;
  return {
    version: 3,
    names,
    mappings: isFromDisk
      ? withoutStraySegments(map.mappings, files.length, names.length)
      : map.mappings,
    sources: files.map(file =>
      file === source.file
        ? path.posix.basename(id)
        : path.posix.relative(path.posix.dirname(`/${id}`), urls.paths.toUrlPath(file)),
    ),
    sourcesContent: files.map((file, at) =>
      typeof contents[at] === 'string' && !project.access.isSecret(file) ? contents[at] : '',
    ),
  };
}
