// The `import()` calls that a build can follow.
import path from 'node:path';
import { type Edge, type Module, tryIdOf, type Variant } from '../emit/index.js';
import { isScript, placeOf, type Source } from '../load/index.js';
import {
  createFailure,
  type Failure,
  findFiles,
  mapTogether,
  type Place,
  relativePath,
  SourceError,
} from '../project/index.js';
import type { RequestKind } from '../resolve/index.js';
import { type ImportCall, readSyntax } from '../syntax/index.js';

export interface LazyImport {
  call: ImportCall;
  /** One for a literal. For a template of a relative path, one for each file that it can name. */
  edges: Edge[];
}

/** `./pages/${name}.js`: a folder at its start, and no expression that holds a brace or a backtick. */
const RELATIVE_TEMPLATE = /^`\.\.?\/(?:[^`$\\*?[\]{}()!]|\$\{[^{}`]*\})*`$/;

function templateEdges(variant: Variant, importer: Source, { literal }: ImportCall): Edge[] {
  const written = importer.code.slice(...literal);
  if (!RELATIVE_TEMPLATE.test(written)) return [];
  const [, folder = '', glob = ''] =
    /^([^*]*\/)(.*)$/s.exec(written.slice(1, -1).replace(/(?:\$\{[^}]*\})+/g, '*')) ?? [];
  const { disk, access } = variant.project;
  const from = path.resolve(path.dirname(importer.file), folder);
  const hasExtension = /\.\w+$/.test(glob);
  return findFiles(disk, from, glob)
    .filter(
      file =>
        file !== importer.file &&
        !access.tryRefusal(file) &&
        (hasExtension || isScript(variant.project, file)),
    )
    .map(file =>
      variant.modules.edgeOf(
        { specifier: folder + relativePath(from, file), importer, offset: literal[0] },
        undefined,
      ),
    );
}

export const lazyImportsIn = (variant: Variant, source: Source): LazyImport[] =>
  mapTogether(source.syntax.importCalls, call => ({
    call,
    edges:
      call.specifier === undefined
        ? templateEdges(variant, source, call)
        : [variant.modules.lazyImport(source, call)],
  }));

/** The ids that some modules load lazily. */
export const lazyIdsOf = (variant: Variant, modules: Iterable<Module>): string[] =>
  mapTogether([...modules], ({ source }) => lazyImportsIn(variant, source))
    .flat()
    .flatMap(({ edges }) => edges.flatMap(edge => tryIdOf(edge) ?? []));

/** Where a file calls `require` with anything but a literal. */
export function computedRequires({ format, code }: Source): number[] {
  const mayHaveOne =
    format === 'commonjs' && /(?<![\w$.])require\((?!\s*["'][^"']*["']\s*\))/.test(code);
  const syntax = mayHaveOne ? readSyntax(code, 'commonjs') : undefined;
  if (!syntax || syntax instanceof SourceError) return [];
  const calls = syntax.globals.filter(
    ({ path, ends: [end = 0] }) => path.join() === 'require' && code[end] === '(',
  );
  return calls
    .map(({ start }) => start)
    .filter(start => !/^require\(\s*(["'`])[^"'`$]*\1\s*\)/.test(code.slice(start, start + 500)));
}

export const computedWarning = (
  { project }: Variant,
  source: Source,
  offset: number,
  kind: RequestKind,
): Failure =>
  createFailure(
    project.disk,
    source.original.start === undefined ? compiledPlace(source, kind) : placeOf(source, offset, ''),
    `a build cannot follow this ${kind}.`,
    {
      reason: 'Its specifier is computed, so what it names is not in the build.',
      remedy: 'Use import.meta.glob, or import() with a template that starts with "./".',
    },
  );

/** Compiling has moved the call, so the first of its kind is searched for. */
const compiledPlace = ({ file, original: { text } }: Source, kind: RequestKind): Place => ({
  file,
  text,
  offset: new RegExp(`\\b${kind}\\s*\\((?!\\s*["'][^"']*["']\\s*[,)])`).exec(text)?.index,
});
