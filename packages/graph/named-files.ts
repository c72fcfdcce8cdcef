// The files that a script names other than by a literal import.
import path from 'node:path';
import { isInside, Task, tryDecode } from '../disk/index.js';
import type { Source } from '../load/index.js';
import { isPath, isRelative, isUrl } from '../resolve/index.js';
import type { ComputedName, FileUrl, Pattern } from '../syntax/index.js';
import { tryFailure, tryFailureBeneath } from './edge-failures.js';
import { type Edge, tryIdOf } from './modules.js';
import { matchesOf, type PatternMatch } from './patterns.js';
import type { Target } from './targets.js';
import type { Variant } from './variant.js';

/** The file of a `new URL(specifier, import.meta.url)`. */
export interface NamedFile {
  /** What is written, with no query or fragment. */
  name: string;
  target: Target & { kind: 'file' };
  /** A browser finds the file by the URL that is written. */
  isAsWritten: boolean;
}

/** A `#` at the start is that of a package's own import. */
const endOfName = (url: string): number => url.search(/(?<!^)[?#]|$/);

/** As in a sheet, a bare name is a path first and a package second. Undefined for what may be the URL of an API. */
export function tryNamedFile(
  { project: { disk }, targets }: Variant,
  { file }: Source,
  { specifier, isWorker }: Pick<FileUrl, 'specifier' | 'isWorker'>,
): NamedFile | undefined {
  if (isUrl(specifier) || specifier === '') return undefined;
  const name = specifier.slice(0, endOfName(specifier));
  const beside = path.resolve(path.dirname(file), tryDecode(name) ?? name);
  const isBeside = !name.startsWith('/') && disk.kind(beside) === 'file';
  const lacksExtension = (): boolean =>
    isRelative(name) && !name.endsWith('/') && disk.kind(beside) === 'missing';
  if (!(isBeside || isWorker || /^#|\.\w+$/.test(name) || lacksExtension())) return undefined;
  const target = (isPath(name) || name.startsWith('#') ? [name] : [`./${name}`, name])
    .map(spelling => targets.resolveUnmocked(spelling, file))
    .find(each => each.kind === 'file');
  return target && { name, target, isAsWritten: isBeside || name.startsWith('/') };
}

/** The URL at the root under which a file of the public folder is served, unless a file of the root has it. */
export function tryPublicUrl({ project, urls }: Variant, file: string): string | undefined {
  const { layout, disk, root } = project;
  const folder = layout.publicFolder && disk.realFolder(layout.publicFolder);
  if (folder === undefined || !isInside(folder, file)) return undefined;
  const atRoot = path.join(root, path.relative(folder, file));
  return disk.kind(atRoot) === 'missing' ? urls.canonical(atRoot) : undefined;
}

/** The part of a pattern ahead of its query or fragment, and the rest. */
function splitPattern(pattern: Pattern): [name: Pattern, suffix: Pattern] {
  const text = pattern.join('\0');
  const end = endOfName(text);
  return [text.slice(0, end).split('\0'), text.slice(end).split('\0')];
}

/** Each file that a computed `new URL` can name. */
export function patternFiles(
  variant: Variant,
  source: Source,
  { pattern, kind }: ComputedName,
): NamedFile[] {
  if (!pattern) return [];
  const isWorker = kind === 'worker';
  return matchesOf(variant, source.file, splitPattern(pattern)[0], 'url', true).flatMap(
    ({ specifier }) => tryNamedFile(variant, source, { specifier, isWorker }) ?? [],
  );
}

export interface PatternCall {
  kind: 'import' | 'require';
  pattern: Pattern | undefined;
  offset: number;
  /** The `type` attribute. */
  type?: string;
}

/** An edge for each specifier that a computed `import()` or `require` can come to. */
export async function patternEdges(
  variant: Variant,
  importer: Source,
  { kind, pattern, offset, type }: PatternCall,
): Promise<Edge[]> {
  if (!pattern) return [];
  const [name, [suffix = '', ...afterHoles]] = splitPattern(pattern);
  // Each query makes a module of its own.
  if (afterHoles.length > 0) return [];
  const matches = matchesOf(variant, importer.file, name, kind, suffix !== '');
  const task = new Task(variant.project.disk);
  const edgeOf = async (match: PatternMatch): Promise<Edge[]> => {
    const mention = { specifier: match.specifier + suffix, importer, offset };
    const edge =
      kind === 'import'
        ? await variant.modules.edgeOf(mention, type)
        : {
            ...mention,
            target: await variant.importTargets.load(mention.specifier, importer, task, kind),
          };
    if (edge.target.kind === 'miss') return [];
    // Tests and tools lie in such folders too. What could not load in development was not meant.
    const mayBeStray = match.isDeep || kind === 'require';
    return mayBeStray && (await fails(variant, edge)) ? [] : [edge];
  };
  return (await Promise.all(matches.map(edgeOf))).flat();
}

async function fails(variant: Variant, edge: Edge): Promise<boolean> {
  const id = tryIdOf(edge);
  const own = tryFailure(variant, edge, 'import');
  return (
    (own ?? (id === undefined ? undefined : await tryFailureBeneath(variant, id))) !== undefined
  );
}
