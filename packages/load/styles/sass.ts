import { pathToFileURL } from 'node:url';
import type { CompileResult, Exception, StringOptions } from 'sass';
import { messageOf } from '../../disk/index.js';
import type { Loaded, Loader, LoadRequest } from '../loader.js';
import { compiledSheet } from './compiled-sheet.js';
import {
  authorsLine,
  compilerOptionsFor,
  type Prepared,
  withAdditionalData,
} from './compiler-options.js';
import { compilerFault, installedCompiler, Refusals } from './compilers.js';
import { importersFor, syntaxOf, tryPathOf } from './sass-importers.js';

type Sass = typeof import('sass');

function compileSass(request: LoadRequest, sheet: Prepared, sass: Sass): Loaded | Promise<Loaded> {
  const { project, file, name } = request;
  const chosen = compilerOptionsFor(request);
  const refusals = new Refusals();
  const { finder, own, refuser } = importersFor(request, refusals);
  const options = {
    charset: false,
    quietDeps: true,
    logger: { warn: message => project.warn(`${project.disk.show(file)}: ${message}`) },
    ...chosen,
    url: pathToFileURL(file),
    syntax: syntaxOf(name),
    // Sass would search these by itself, past the access check. `finder` does it.
    loadPaths: [],
    importer: finder,
    importers: [...own, finder, refuser],
    sourceMap: true,
    sourceMapIncludeSources: true,
  } satisfies StringOptions<'async'>;
  const finish = ({ css, sourceMap = { mappings: '', sources: [] } as never }: CompileResult) =>
    compiledSheet(request, sheet.input, css, sourceMap);
  const fail = (error: unknown): never => {
    const { sassMessage = messageOf(error), span } = error as Partial<Exception>;
    const faulty = tryPathOf(span?.url);
    throw compilerFault(request, refusals.causeOf(sassMessage), {
      file: faulty,
      line: authorsLine(request, sheet, faulty, (span?.start.line ?? 0) + 1),
      column: span?.start.column,
    });
  };
  // It takes twice as long, but the project's own importers and functions may give promises.
  if (own.length > 0 || chosen.functions)
    return sass.compileStringAsync(sheet.input.text, options).then(finish, fail);
  let result;
  try {
    result = sass.compileString(sheet.input.text, options as StringOptions<'sync'>);
  } catch (error) {
    return fail(error);
  }
  return finish(result);
}

export const sassLoader: Loader = {
  accepts: name => /\.s[ac]ss$/i.test(name),
  load(request) {
    const { input } = request;
    if (input.kind !== 'css') return input;
    const sass = installedCompiler<Sass>(request, ['sass', 'sass-embedded']);
    return withAdditionalData(request, input, sheet => compileSass(request, sheet, sass));
  },
};
