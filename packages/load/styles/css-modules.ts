// A `.module.css` file has names of its own, which importing it gives.
import path from 'node:path';
import { hash, quote, relativePath } from '../../project/index.js';
import { isPath } from '../../resolve/index.js';
import { cssUrl } from '../../syntax/index.js';
import { isStyleSheet, type Loaded, type Loader, type LoadRequest, moduleId } from '../loader.js';
import { after } from '../source-maps.js';
import { compilerFault, tryImported } from './compilers.js';
import { runPostcss } from './postcss.js';

/** Asks for a sheet as it is, for a `<link>`. */
const DIRECT_QUERY = '?direct';

const isCssModule = (name: string): boolean =>
  name.includes('.module.') && /\.module\.\w+$/.test(name) && isStyleSheet(name);

/** The module that a `<link>` to a sheet gets. */
export const linkedId = (file: string): string =>
  moduleId(file, isCssModule(file) ? DIRECT_QUERY : '');

/** @param open The files that compose this one, which it may not compose in turn. */
async function scope(
  request: LoadRequest,
  file: string,
  input: Loaded,
  open: string[],
): Promise<Loaded> {
  const { project, task, next } = request;
  const { default: modules } = await import('postcss-modules');
  const composed = new Set<string>();
  let classNames: Record<string, string> = {};

  class Composed {
    finalSource = '';

    async fetch(url: string): Promise<Record<string, string>> {
      const other = tryImported(request, [isPath(url) ? url : `./${url}`, url], file, 'style');
      if (other === undefined || open.includes(other)) {
        const reason =
          other === undefined
            ? `There is no style sheet ${quote(url)}`
            : `It and ${quote(url)} compose each other`;
        throw compilerFault(
          request,
          reason,
          file,
          input.text.slice(0, input.text.indexOf(url)).split('\n').length,
        );
      }
      composed.add(other);
      return (
        (await scope(request, other, await task.read(() => next(other)), [...open, other]))
          .classNames ?? {}
      );
    }
  }
  const tag = hash(
    project.disk.show(file) +
      (file === request.file ? request.suffix.replace(/\?(?:inline|scoped)$/, '') : ''),
  ).slice(0, 6);
  const plugin = modules({
    generateScopedName: name => `_${name}_${tag}`,
    getJSON: (_, names) => void (classNames = names),
    Loader: Composed,
  });
  const { css, map } = await runPostcss(request, input.text, file, {
    plugins: [plugin],
    options: {},
  });
  const imports = [...composed].map(
    other => `@import ${cssUrl(`./${relativePath(path.dirname(file), other)}${SCOPED_QUERY}`)};`,
  );
  const scoped: Loaded = {
    kind: 'css',
    text: imports.join('') + css,
    original: input.text,
    map: () => map.toJSON(),
  };
  return { ...after(input, scoped), classNames };
}

/** Asks for a sheet with names of its own, whatever it is called. */
const SCOPED_QUERY = '?scoped';

export const cssModulesLoader: Loader = {
  accepts: (name, suffix) =>
    suffix === SCOPED_QUERY || (isCssModule(name) && suffix !== DIRECT_QUERY),
  load(request) {
    const input = request.next();
    return input.kind === 'css' ? scope(request, request.file, input, [request.file]) : input;
  },
};
