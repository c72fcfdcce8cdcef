// The source maps that plugins return.
import path from 'node:path';
import { isObject, relativePath } from '../../disk/index.js';
import { mapCodec } from '../source-maps.js';

type Lines = ReturnType<ReturnType<typeof mapCodec>['decode']>;

/** Plain data, so that two results can be compared. */
export interface PluginMap {
  mappings: string;
  sources: (string | null)[];
  sourcesContent: (string | null)[];
  names: (string | null)[];
}

const broken = (why: string): Error => new TypeError(`the source map that it returned ${why}`);

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw broken('is not valid JSON');
  }
}

function textsOf(map: Record<string, unknown>, key: string): (string | null)[] {
  const list = map[key] ?? [];
  if (!Array.isArray(list)) throw broken(`has "${key}" that are not a list`);
  return list.map((each: unknown) => (typeof each === 'string' ? each : null));
}

const isListOf = (value: unknown, test: (item: unknown) => boolean): boolean =>
  Array.isArray(value) && value.every(test);

const areLines = (value: unknown): value is Lines =>
  isListOf(value, line => isListOf(line, segment => isListOf(segment, Number.isInteger)));

/** Undefined where there is no map, as with `{ mappings: '' }`. Throws for a broken one. */
export function tryPluginMap(given: unknown): PluginMap | undefined {
  if (!given) return undefined;
  const map = typeof given === 'string' ? parsed(given) : given;
  if (!isObject(map)) throw broken('is not an object');
  const mappings = areLines(map.mappings) ? mapCodec().encode(map.mappings) : (map.mappings ?? '');
  if (typeof mappings !== 'string' || /[^A-Za-z\d+/,;]/.test(mappings))
    throw broken('has "mappings" that cannot be decoded');
  if (mappings === '') return undefined;
  const [sources, sourcesContent] = [textsOf(map, 'sources'), textsOf(map, 'sourcesContent')];
  return { mappings, sources, sourcesContent, names: textsOf(map, 'names') };
}

/** Compilers do emit the odd segment that leads nowhere, and the tools that read maps fail on it. */
function withoutStraySegments(mappings: string, sourceCount: number, nameCount: number): string {
  const lines = mapCodec()
    .decode(mappings)
    .map(segments =>
      segments
        .filter(segment => segment.every(n => n >= 0) && (segment[1] ?? 0) < sourceCount)
        .map(segment => ((segment[4] ?? -1) < nameCount ? segment : segment.slice(0, 4))),
    );
  return mapCodec().encode(lines as Lines);
}

/**
 * A whole map, whose paths count from the module's folder. Many plugins leave out their one source.
 *
 * @param input The text that the hook was given, if it was a transform.
 */
export function completeMap(map: PluginMap, file: string, input?: string): object {
  const nameOf = (source: string | null): string => {
    if (!source) return path.basename(file);
    return path.isAbsolute(source) ? relativePath(path.dirname(file), source) : source;
  };
  const sources = (map.sources.length === 0 ? [null] : map.sources).map(nameOf);
  const ownText = sources.length === 1 ? input : undefined;
  return {
    version: 3,
    sources,
    sourcesContent: sources.map((_, at) => map.sourcesContent[at] ?? ownText ?? null),
    names: map.names.map(name => name ?? ''),
    mappings: withoutStraySegments(map.mappings, sources.length, map.names.length),
  };
}

/** Leads each line to itself. */
export function identityMap(file: string, code: string): object {
  const mappings = `AAAA${';AACA'.repeat(code.split('\n').length - 1)}`;
  return { version: 3, sources: [file], sourcesContent: [code], names: [], mappings };
}
