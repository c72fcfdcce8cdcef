// `import.meta.glob`, as Vite documents it.
import path from 'node:path';
import {
  BarewireError,
  explanationOf,
  findFiles,
  isDependency,
  isObject,
  picomatch,
  quote,
  relativePath,
  SourceError,
  suggest,
} from '../../project/index.js';
import { isRelative } from '../../resolve/index.js';
import { Edits, findMetaCalls, literal } from '../../syntax/index.js';
import { isScript, isStyleSheet, type Loader, type LoadRequest } from '../loader.js';

interface GlobOptions {
  eager?: boolean;
  import?: string;
  query?: string | Record<string, string | number | boolean>;
  /** The older spelling of `query`. */
  as?: string;
  base?: string;
  exhaustive?: boolean;
}

const OPTIONS = ['eager', 'import', 'query', 'as', 'base', 'exhaustive'];

export const globLoader: Loader = {
  accepts: (name, _, project) =>
    !isDependency(name) &&
    !isStyleSheet(name) &&
    (isScript(project, name) || project.settings.plugins.length > 0),
  wants: ({ kind, text }) => kind === 'script' && text.includes('.meta.glob'),
  load(request) {
    const loaded = request.next();
    const calls = findMetaCalls(loaded.text, 'glob');
    if (calls.length === 0) return loaded;
    const edits = new Edits(loaded.text);
    const imports: string[] = [];
    for (const { range, values } of calls) {
      try {
        edits.overwrite(range, `Object(${expand(request, values, imports)})`);
      } catch (error) {
        const { reason, remedy } = explanationOf(error);
        const offset =
          loaded.original === undefined ? range[0] : loaded.original.indexOf('import.meta.glob');
        throw new SourceError(reason, remedy, Math.max(0, offset));
      }
    }
    // They are hoisted, and at the end they move no line.
    edits.insert(loaded.text.length, `\n${imports.join('')}`);
    return { ...loaded, text: edits.toString(), isModule: true };
  },
};

/** @param imports Gets the statements of an eager glob. */
function expand(request: LoadRequest, values: unknown[] | undefined, imports: string[]): string {
  const [written, options = {}] = (values ?? []) as [unknown, GlobOptions?];
  const patterns = [written].flat();
  if (!patterns.every(pattern => typeof pattern === 'string') || !isObject(options))
    throw new BarewireError(
      'import.meta.glob takes only literals.',
      'Write its patterns and options out.',
    );
  const unknown = Object.keys(options).find(key => !OPTIONS.includes(key));
  if (unknown !== undefined)
    throw new BarewireError(
      `import.meta.glob has no option ${quote(unknown)}.`,
      suggest(unknown, OPTIONS),
    );

  const { query = options.as ?? '', import: name = options.as && 'default' } = options;
  const search =
    typeof query === 'string'
      ? query.replace(/^\?/, '')
      : new URLSearchParams(query as Record<string, string>).toString();
  const isWhole = name === undefined || name === '*';
  const members = matchesOf(request, patterns, options).map(([key, file]) => {
    const specifier = literal(
      dotted(relativePath(path.dirname(request.file), file)) + (search && `?${search}`),
    );
    if (!options.eager)
      return `${literal(key)}:()=>import(${specifier})${isWhole ? '' : `.then(m=>m[${literal(name)}])`}`;
    const local = `$glob${imports.length}`;
    imports.push(
      `import ${isWhole ? `* as ${local}` : `{${literal(name)} as ${local}}`} from ${specifier};`,
    );
    return `${literal(key)}:${local}`;
  });
  return `{${members.join()}}`;
}

const dotted = (relative: string): string =>
  relative.startsWith('../') ? relative : `./${relative}`;

/** Each file, under the key that it gets. */
function matchesOf(
  request: LoadRequest,
  patterns: string[],
  { base, exhaustive }: GlobOptions,
): [string, string][] {
  const { project, resolver, file } = request;
  const { root, access, disk } = project;
  const here = path.dirname(file);
  const from = base === undefined ? here : path.join(base.startsWith('/') ? root : here, base);
  const locate = (pattern: string): [folder: string, glob: string] => {
    const { base: head, glob } = picomatch().scan(pattern, { unescape: true });
    if (pattern.startsWith('**')) return [root, pattern];
    const [folder, rest] =
      glob === '' ? [path.posix.dirname(head), path.posix.basename(head)] : [head, glob];
    if (pattern.startsWith('/')) return [path.join(root, folder), rest];
    if (isRelative(pattern)) return [path.join(from, folder), rest];
    const aliased = resolver.tryAliasedFolder(`${folder}/`, file);
    if (aliased !== undefined) return [aliased, rest];
    throw new BarewireError(
      `The pattern ${quote(pattern)} names no folder.`,
      'Start it with "./", with "/" or with an alias.',
    );
  };
  const wanted = patterns.filter(pattern => !pattern.startsWith('!'));
  const exclusions = patterns
    .filter(pattern => pattern.startsWith('!'))
    .map(pattern => {
      const [folder, glob] = locate(pattern.slice(1));
      const matches = picomatch()(glob, { dot: true });
      return (each: string): boolean =>
        matches(
          pattern.startsWith('!**') ? each.replaceAll(path.sep, '/') : relativePath(folder, each),
        );
    });
  const files = new Set(wanted.flatMap(pattern => findFiles(disk, ...locate(pattern), exhaustive)));
  const isFromHere = base !== undefined || wanted.every(isRelative);
  return [...files]
    .filter(
      each =>
        each !== file && !access.isSecret(each) && !exclusions.some(excludes => excludes(each)),
    )
    .sort()
    .map(each => [
      isFromHere
        ? dotted(relativePath(from, each))
        : relativePath(root, each).replace(/^(?!\.\.\/)/, '/'),
      each,
    ]);
}
