import { messageOf } from '../../disk/index.js';
import type { Loaded, Loader, LoadRequest } from '../loader.js';
import type { SourceMap } from '../source-maps.js';
import { compiledSheet } from './compiled-sheet.js';
import {
  authorsLine,
  compilerOptionsFor,
  type Prepared,
  withAdditionalData,
} from './compiler-options.js';
import { compilerFault, installedCompiler, Refusals } from './compilers.js';
import { type LessCompiler, lessFileManager } from './less-files.js';

const MAP_COMMENT = '/*# sourceMappingURL=';

/** Less ends its output with the name of a map that is never written. */
function withoutMapComment(css: string): string {
  const start = css.lastIndexOf(MAP_COMMENT);
  return start !== -1 && css.indexOf('*/', start) === css.length - 2 ? css.slice(0, start) : css;
}

interface LessNode {
  type?: string;
  rules?: LessNode[];
  path?: LessNode;
  value?: LessNode;
  _fileInfo?: object;
}

/** Less leaves `@import url(a.css)` out of its map, which alone tells the partial that it counts from. */
function mapImports({ rules = [] }: LessNode): void {
  for (const { type, path } of rules)
    if (type === 'Import' && path?.type === 'Url' && path.value)
      path.value._fileInfo ??= path._fileInfo;
}

/** What Less's types leave out of its plugin manager. */
interface PluginManager extends Less.PluginManager {
  Loader: object;
  addVisitor(visitor: { run(root: LessNode): void }): void;
}

/**
 * Less goes on with its work in `then` of a method's result, and never looks at what comes of it.
 * A throw there would end the process, so `fail` gets it.
 */
function catchAfter(owner: object, method: string, fail: (error: unknown) => void): void {
  const load = Reflect.get(owner, method) as (...parts: unknown[]) => Promise<unknown>;
  Reflect.set(owner, method, (...parts: unknown[]) => {
    const loading = load.apply(owner, parts);
    const then: typeof loading.then = (onLoad, onError) => {
      const next = loading.then(onLoad, onError);
      // With no handler of errors, the caller goes on to catch them.
      if (onError) next.catch(fail);
      return next;
    };
    return { then };
  });
}

function render(
  request: LoadRequest,
  text: string,
  less: LessCompiler,
  refusals: Refusals,
): Promise<Less.RenderOutput> {
  return new Promise((resolve, reject) => {
    const install = (_: unknown, plugins: Less.PluginManager): void => {
      const manager = plugins as PluginManager;
      const files = lessFileManager(request, less, refusals);
      catchAfter(files, 'loadFile', reject);
      catchAfter(manager.Loader, 'loadPlugin', reject);
      manager.addFileManager(files);
      manager.addVisitor({ run: mapImports });
    };
    const chosen = compilerOptionsFor(request) as Less.Options;
    less
      .render(text, {
        javascriptEnabled: false,
        ...chosen,
        filename: request.file,
        // The file manager that is added last is asked first.
        plugins: [...(chosen.plugins ?? []), { install }],
        // Less takes a base off as text, so `src` would spoil a path in `src2`.
        sourceMap: { outputSourceFiles: true, sourceMapBasepath: '' },
      })
      .then(resolve, reject);
  });
}

async function compileLess(
  request: LoadRequest,
  sheet: Prepared,
  less: LessCompiler,
): Promise<Loaded> {
  const { input } = sheet;
  const refusals = new Refusals();
  const { css, map } = await render(request, input.text, less, refusals).catch((error: unknown) => {
    const {
      message = messageOf(error),
      filename: file,
      line,
      column,
    } = (error ?? {}) as Partial<Less.RenderError>;
    throw compilerFault(request, refusals.causeOf(message), {
      file,
      line: authorsLine(request, sheet, file, line),
      column,
    });
  });
  const sourceMap = (map ? JSON.parse(map) : { mappings: '', sources: [] }) as SourceMap;
  return compiledSheet(request, input, withoutMapComment(css), sourceMap);
}

export const lessLoader: Loader = {
  accepts: name => /\.less$/i.test(name),
  load(request) {
    const { input } = request;
    if (input.kind !== 'css') return input;
    const less = installedCompiler<LessCompiler>(request, ['less']);
    return withAdditionalData(request, input, sheet => compileLess(request, sheet, less));
  },
};
