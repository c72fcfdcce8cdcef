// A compiler's output, in which each `url()` and `@import` still leads where it led in its partial.
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { relativePath } from '../../disk/index.js';
import { isRelative } from '../../resolve/index.js';
import { importRule, rewriteCss } from '../../syntax/index.js';
import { type Loaded, type LoadRequest, mapOf } from '../loader.js';
import { after, mapCodec, type SourceMap } from '../source-maps.js';
import { isExternal, lookupFor, relativeUrl, resolveImport, tryResolveUrl } from './resolve.js';

/** For offsets in a generated text, asked in rising order: the index of the source in the map, or -1. */
function sourceCursor({ mappings }: SourceMap, text: string): (offset: number) => number {
  let lines: ReturnType<ReturnType<typeof mapCodec>['decode']> | undefined;
  let [line, lineStart, lineEnd, next, source] = [-1, 0, -1, 0, -1];
  return offset => {
    lines ??= mapCodec().decode(mappings);
    for (; lineEnd < offset; line++, next = 0) {
      // A line with no mapping of its own goes on with a value from the line above.
      source = lines[line]?.at(-1)?.[1] ?? source;
      lineStart = lineEnd + 1;
      lineEnd = (text.indexOf('\n', lineStart) + 1 || text.length + 1) - 1;
    }
    for (let segment; (segment = lines[line]?.[next]) && segment[0] <= offset - lineStart; next++)
      source = segment[1] ?? -1;
    return source;
  };
}

export function compiledSheet(
  request: LoadRequest,
  input: Loaded,
  css: string,
  map: SourceMap,
): Loaded {
  const { project, file, task } = request;
  const folder = path.dirname(file);
  const lookup = lookupFor(request);
  const sources = (map.sources as string[]).map(source =>
    source.startsWith('file:') ? fileURLToPath(source) : path.resolve(folder, source),
  );
  // The browser gets UTF-8, so the page's own encoding cannot help.
  task.track(() => project.disk.warnOfEncoding(file));
  const sourceAt = sourceCursor(map, css);

  const tryMoved = (url: string, offset: number, isImport: boolean): string | undefined => {
    const partial = isExternal(url) || url.startsWith('/') ? undefined : sources[sourceAt(offset)];
    if (partial === undefined || path.dirname(partial) === folder) return undefined;
    const tryFrom = (importer: string): { path: string; suffix?: string } | undefined => {
      if (!isImport) return tryResolveUrl(project, lookup, url, importer);
      const found = resolveImport(project, lookup, url, importer);
      return found.kind === 'file' ? found : undefined;
    };
    const meant = tryFrom(partial);
    if (meant) {
      // An alias or a package stays as it is written, so that each environment has its say.
      const isSame = !isRelative(url) && tryFrom(file)?.path === meant.path;
      return isSame ? undefined : relativeUrl(file, meant.path) + (meant.suffix ?? '');
    }
    // Sass and Less leave a URL alone, so a partial may be written for the folder of the sheet.
    const isStandard = isImport || /\.css$/i.test(partial);
    return isStandard && (isRelative(url) || !url.includes('/')) && !tryFrom(file)
      ? path.posix.join(relativeUrl(file, path.dirname(partial)), url)
      : undefined;
  };
  const text = task.track(() =>
    rewriteCss(css, {
      url: (url, offset) => tryMoved(url, offset, false),
      import({ url, urlEnd, conditions }) {
        const moved = tryMoved(url, urlEnd - 1, true);
        return moved && importRule(moved, conditions);
      },
    }),
  );
  const relative = {
    ...map,
    sourceRoot: undefined,
    sources: sources.map(source => relativePath(folder, source)),
  };
  return after(input, { kind: 'css', text, original: input.text, map: mapOf(relative) });
}
