// `import.meta.glob`, as Vite documents it.
import path from 'node:path';
import {
  assertGlob,
  BarewireError,
  globMatcher,
  hasTooManySegments,
  isInside,
  isObject,
  limits,
  picomatch,
  quote,
  relativePath,
  suggest,
} from '../../disk/index.js';
import type { Project } from '../../project/index.js';
import { isRelative } from '../../resolve/index.js';
import { findMetaCalls, literal } from '../../syntax/index.js';
import type { Loaded } from '../loader.js';
import { dotted, type Lister, openMatches, replaceCalls } from './listed-files.js';

interface GlobOptions {
  eager?: boolean;
  import?: string;
  query?: string | Record<string, string | number | boolean>;
  /** The older spelling of `query`. */
  as?: string;
  base?: string;
  exhaustive?: boolean;
  caseSensitive?: boolean;
}

const OPTIONS = ['eager', 'import', 'query', 'as', 'base', 'exhaustive', 'caseSensitive'];

/** Replaces each call with an object of imports. */
export function expandGlobs(request: Lister, loaded: Loaded): Loaded {
  const calls = findMetaCalls(loaded.text, 'glob');
  if (calls.length === 0) return loaded;
  const imports: string[] = [];
  const edits = replaceCalls(
    loaded,
    calls,
    'import.meta.glob',
    values => `Object(${expand(request, values, imports)})`,
  );
  // They are hoisted, and at the end they move no line.
  edits.insert(loaded.text.length, `\n${imports.join('')}`);
  return { ...loaded, text: edits.toString(), isModule: true };
}

/** @param imports Gets the statements of an eager glob. */
function expand(request: Lister, values: unknown[] | undefined, imports: string[]): string {
  const [written, options = {}] = (values ?? []) as [unknown, GlobOptions?];
  const patterns = [written].flat();
  if (!patterns.every(pattern => typeof pattern === 'string') || !isObject(options))
    throw new BarewireError(
      'import.meta.glob takes only literals.',
      'Write its patterns and options out.',
    );
  for (const pattern of patterns) assertGlob(pattern.replace(/^!/, ''));
  if (patterns.some(hasTooManySegments))
    throw new BarewireError(
      `A pattern has more than the limit of ${limits.pathSegments} segments.`,
      'Correct its path.',
    );
  if (typeof (options.base ?? '') !== 'string')
    throw new BarewireError(
      'The "base" of import.meta.glob is no string.',
      'Write a path, such as "./pages".',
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

/** The folders that a path names if letter case does not count. What lies above `known` is spelled rightly. */
function spellingsOf(project: Project, folder: string, known: string): string[] {
  const { disk, access } = project;
  const parent = path.dirname(folder);
  if (isInside(folder, known) || !access.mayList(disk.realFolder(parent))) return [folder];
  const wanted = path.basename(folder).toLowerCase();
  return spellingsOf(project, parent, known).flatMap(each =>
    (access.mayList(disk.realFolder(each)) ? disk.names(each) : [])
      .filter(name => name.toLowerCase() === wanted)
      .map(name => path.join(each, name)),
  );
}

/** Each file, under the key that it gets. */
function matchesOf(
  request: Lister,
  patterns: string[],
  { base, exhaustive, caseSensitive = true }: GlobOptions,
): [string, string][] {
  const { project, resolver, file } = request;
  const { root } = project;
  const here = path.dirname(file);
  const from = base === undefined ? here : path.join(base.startsWith('/') ? root : here, base);
  const locate = (pattern: string): [folder: string, glob: string] => {
    const mapped = pattern.startsWith('#') ? resolver.resolve(pattern, file).asked : undefined;
    if (mapped !== undefined) return locate(`/${relativePath(root, mapped)}`);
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
      'Start it with "./", with "/", with an alias or with a "#" import.',
    );
  };
  const wanted = patterns.filter(pattern => !pattern.startsWith('!'));
  const exclusions = patterns
    .filter(pattern => pattern.startsWith('!'))
    .map(pattern => {
      const [folder, glob] = locate(pattern.slice(1));
      const matches = globMatcher(glob, { dot: true, nocase: !caseSensitive });
      return (each: string): boolean =>
        matches(
          pattern.startsWith('!**') ? each.replaceAll(path.sep, '/') : relativePath(folder, each),
        );
    });
  const files = new Set(
    wanted.flatMap(pattern => {
      const [folder, glob] = locate(pattern);
      return (caseSensitive ? [folder] : spellingsOf(project, folder, here)).flatMap(each =>
        openMatches(request, pattern, each, glob, exhaustive, !caseSensitive),
      );
    }),
  );
  const isFromHere = base !== undefined || wanted.every(isRelative);
  return [...files]
    .filter(each => each !== file && !exclusions.some(excludes => excludes(each)))
    .sort()
    .map(each => [
      isFromHere
        ? dotted(relativePath(from, each))
        : relativePath(root, each).replace(/^(?!\.\.\/)/, '/'),
      each,
    ]);
}
