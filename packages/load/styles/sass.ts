import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Exception, FileImporter } from 'sass';
import { messageOf } from '../../project/index.js';
import type { Loader, LoadRequest } from '../loader.js';
import {
  compiledSheet,
  compilerFault,
  installedCompiler,
  trackFiles,
  tryImported,
} from './compilers.js';

const tryPath = (url: URL | undefined | null): string | undefined =>
  url?.protocol === 'file:' ? fileURLToPath(url) : undefined;

/** Sass finds relative files by itself, and asks here for the others. */
function importerFor(request: LoadRequest): FileImporter<'sync'> {
  return {
    findFileUrl(url, { containingUrl }) {
      const partial = url.replace(/(?<=\/)[^/]+$/, '_$&');
      const spellings = [url, partial, `${url}/_index`];
      const found = tryImported(request, spellings, tryPath(containingUrl) ?? request.file, 'sass');
      return found === undefined ? null : pathToFileURL(found);
    },
  };
}

export const sassLoader: Loader = {
  accepts: name => /\.s[ac]ss$/.test(name),
  load(request) {
    const { project, file, name } = request;
    const input = request.next();
    if (input.kind !== 'css') return input;
    const sass = installedCompiler<typeof import('sass')>(request, ['sass', 'sass-embedded']);
    let result;
    try {
      result = sass.compileString(input.text, {
        url: pathToFileURL(file),
        syntax: path.extname(name) === '.sass' ? 'indented' : 'scss',
        importers: [importerFor(request)],
        charset: false,
        quietDeps: true,
        sourceMap: true,
        sourceMapIncludeSources: true,
        logger: { warn: message => project.warn(`${project.disk.show(file)}: ${message}`) },
      });
    } catch (error) {
      const { sassMessage = messageOf(error), span } = error as Partial<Exception>;
      throw compilerFault(
        request,
        sassMessage,
        tryPath(span?.url),
        (span?.start.line ?? 0) + 1,
        span?.start.column,
      );
    }
    trackFiles(
      request,
      result.loadedUrls.flatMap(url => tryPath(url) ?? []),
    );
    return compiledSheet(
      request,
      input,
      result.css,
      result.sourceMap ?? { mappings: '', sources: [] },
    );
  },
};
