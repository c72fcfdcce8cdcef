// A `.module.css` file has names of its own, which importing it gives.
import { type BarewireError, type Explanation, hash, quote } from '../../disk/index.js';
import { cssDepthOf, importRule } from '../../syntax/index.js';
import {
  hasFlag,
  isStyleSheet,
  type Loaded,
  type Loader,
  type LoadRequest,
  mapOf,
  moduleId,
} from '../loader.js';
import { after } from '../source-maps.js';
import { compilerFault, unloadable } from './compilers.js';
import { sheetLimits, tooManyImports } from './import-plan.js';
import { runPostcss } from './postcss.js';
import { lookupFor, relativeUrl, resolveInSheet } from './resolve.js';

/** Asks for a sheet as it is, for a `<link>`. */
const DIRECT_QUERY = '?direct';
/** Asks for a sheet with names of its own, whatever it is called. It marks the import of a composed sheet. */
const SCOPED_QUERY = '?scoped';

const isCssModule = (name: string): boolean => /\.module\.\w+$/i.test(name) && isStyleSheet(name);

/** The module that a `<link>` to a sheet gets. */
export const linkedId = (file: string): string =>
  moduleId(file, isCssModule(file) ? DIRECT_QUERY : '');

/** Whether a query asks for a sheet as a text or an object, which is not added to the page. */
export const isSheetValue = (suffix: string): boolean =>
  hasFlag(suffix, 'inline') || hasFlag(suffix, 'sheet');

export const isComposed = (url: string): boolean => url.endsWith(SCOPED_QUERY);

/** A composed CSS module is the very module that a script gets by importing it. */
export const composedSuffix = (file: string): string | undefined =>
  isCssModule(file) ? undefined : SCOPED_QUERY;

type Names = Record<string, string>;

/** Scopes one module, and for their names the sheets beneath it. */
class Scoper {
  /** By file. Undefined while it is being scoped, when no sheet beneath it may compose it. */
  readonly #names = new Map<string, Names | undefined>();
  readonly #generated = new Set<string>();
  #depth = 0;

  constructor(private readonly request: LoadRequest) {}

  async scope(file: string, input: Loaded): Promise<Loaded> {
    // The plugin's time grows with the square of the depth.
    if (cssDepthOf(input.text) > sheetLimits.depth) {
      const reason = `It nests deeper than the limit of ${sheetLimits.depth} levels`;
      throw compilerFault(this.request, reason, { file });
    }
    const { default: modules } = await import('postcss-modules');
    const { project, suffix, file: own } = this.request;
    const tag = hash(
      project.disk.show(file) + (file === own ? suffix.replace(/\?(?:inline|scoped)$/, '') : ''),
    ).slice(0, 6);
    const composed = new Set<string>();
    let classNames: Names = {};
    // One at a time, so that a sheet that is being scoped is always one above.
    let queue = Promise.resolve(classNames);
    const fetch = (url: string): Promise<Names> =>
      (queue = queue.then(() => {
        const other = this.#find(url, file, input.text);
        composed.add(other);
        return this.#namesOf(other);
      }));
    const chosen = (project.settings.css?.modules || {}) as Parameters<typeof modules>[0];
    const ownName = (name: string): string => {
      this.#generated.add(`_${name}_${tag}`);
      return `_${name}_${tag}`;
    };
    const plugin = modules({
      ...chosen,
      generateScopedName: chosen.generateScopedName ?? ownName,
      // `composes` names a class as it is written.
      localsConvention: file === own ? chosen.localsConvention : undefined,
      getJSON: (from, names, to) => {
        classNames = this.#withoutRepeats(names);
        return chosen.getJSON?.(from, names, to);
      },
      Loader: class {
        finalSource = '';
        fetch = fetch;
      },
    });
    this.#names.set(file, undefined);
    const config = { plugins: [plugin], options: {} };
    const { css, map } = await runPostcss(this.request, input.text, file, config);
    this.#names.set(file, classNames);
    const imports = [...composed].map(other => importRule(relativeUrl(file, other) + SCOPED_QUERY));
    const text = imports.join('') + css;
    return {
      ...after(input, { kind: 'css', text, original: input.text, map: mapOf(map) }),
      classNames,
    };
  }

  /** The sheet that `composes` or `@value` names. */
  #find(name: string, importer: string, css: string): string {
    const { request } = this;
    const { project, task } = request;
    const found = task.track(() =>
      resolveInSheet(project, lookupFor(request), { name, importer, kind: 'style' }),
    );
    const fault = (cause: string | Explanation): BarewireError => {
      const line = css.slice(0, Math.max(0, css.indexOf(name))).split('\n').length;
      return compilerFault(request, cause, { file: importer, line });
    };
    if (found.kind !== 'file' || !isStyleSheet(found.path)) throw fault(unloadable(name, found));
    if (this.#names.has(found.path) && !this.#names.get(found.path))
      throw fault(`It and ${quote(name)} compose each other`);
    return found.path;
  }

  async #namesOf(file: string): Promise<Names> {
    const known = this.#names.get(file);
    if (known) return known;
    if (++this.#depth > sheetLimits.depth) throw tooManyImports();
    const { classNames = {} } = await this.scope(file, await this.request.loadOther(file));
    this.#depth--;
    return classNames;
  }

  /** A class that is composed by two ways is listed once, or a list could double at each level. */
  #withoutRepeats(names: Names): Names {
    const entries = Object.entries(names).map(([name, value]): [string, string] => {
      const words = value.split(' ');
      return [name, this.#generated.has(words[0] ?? '') ? [...new Set(words)].join(' ') : value];
    });
    return Object.fromEntries(entries);
  }
}

export const cssModulesLoader: Loader = {
  accepts: (name, suffix) =>
    suffix === SCOPED_QUERY ||
    (isCssModule(name) && suffix !== DIRECT_QUERY && !hasFlag(suffix, 'sheet')),
  load(request) {
    const { input } = request;
    const options = request.project.settings.css?.modules;
    if (input.kind !== 'css' || options === false) return input;
    // They may hold functions, whose inputs cannot be known.
    if (options) request.task.transient();
    return new Scoper(request).scope(request.file, input);
  },
};
