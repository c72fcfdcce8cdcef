import path from 'node:path';
import { isPath } from '../../resolve/index.js';
import type { Loaded, Loader, LoadRequest } from '../loader.js';
import type { SourceMap } from '../source-maps.js';
import {
  compiledSheet,
  compilerFault,
  installedCompiler,
  trackFiles,
  tryImported,
} from './compilers.js';

type LessCompiler = typeof import('less');

/** Leads packages and aliases to their files. Less finds the others by itself. */
function resolvingPlugin(request: LoadRequest, less: LessCompiler): Less.Plugin {
  class Files extends less.FileManager {
    override loadFile(
      name: string,
      folder: string,
      options: Less.LoadFileOptions,
      environment: Less.Environment,
    ) {
      const spellings = isPath(name) ? [] : [`./${name}`, name];
      const found = tryImported(request, spellings, path.join(folder, 'sheet.less'), 'less');
      return super.loadFile(found ?? name, folder, options, environment);
    }
  }
  return { install: (_, plugins) => plugins.addFileManager(new Files()) };
}

async function compileLess(
  request: LoadRequest,
  input: Loaded,
  less: LessCompiler,
): Promise<Loaded> {
  const { css, map, imports } = await less
    .render(input.text, {
      filename: request.file,
      plugins: [resolvingPlugin(request, less)],
      sourceMap: { outputSourceFiles: true, sourceMapBasepath: path.dirname(request.file) },
    })
    .catch((error: unknown) => {
      const { message, filename, line, column } = error as Less.RenderError;
      throw compilerFault(request, message, filename, line, column);
    });
  trackFiles(request, imports);
  const sourceMap = (map ? JSON.parse(map) : { mappings: '', sources: [] }) as SourceMap;
  return compiledSheet(request, input, css.replace(/\/\*# sourceMappingURL=.*\s*$/, ''), sourceMap);
}

export const lessLoader: Loader = {
  accepts: name => name.endsWith('.less'),
  load(request) {
    const input = request.next();
    return input.kind === 'css'
      ? compileLess(request, input, installedCompiler(request, ['less']))
      : input;
  },
};
