import path from 'node:path';
import { type Task, taskTable } from '../disk/index.js';
import type { Project } from '../project/index.js';
import type { Resolver } from '../resolve/index.js';

/** A file's content, as one loader hands it to the next. */
export interface Loaded {
  /**
   * `asset` is imported as its URL. `remote` is a module that only a request of the browser's can
   * fetch. `absent` has no file, and nothing answers for it.
   */
  kind: 'script' | 'json' | 'css' | 'asset' | 'remote' | 'absent';
  text: string;
  /** It is an ES module, whatever its text looks like. */
  isModule?: true;
  /** The text that the author sees, where it differs. */
  original?: string;
  /** Makes the source map from `text` to the original. Few maps are ever asked for. */
  map?: () => object;
  /** Tells the language that a plugin has left it in, where its name tells another. */
  extension?: string;
  /** For a sheet: Sass, Less and PostCSS have done their work. */
  isCompiled?: true;
  /** It had a glob or a `require.context`, whose folder an alias may name. */
  listsFiles?: boolean;
  /** For a CSS module: its names. */
  classNames?: Record<string, string>;
  /** For the mock that a factory makes: the specifier that it replaces. */
  mocked?: string;
}

export interface LoadRequest {
  project: Project;
  /** That of the server's own environment: a source is the same in all. */
  resolver: Resolver;
  file: string;
  /** The query and fragment that the importer wrote. */
  suffix: string;
  /** A file name whose extension, in lower case, tells the module's language. It need not exist. */
  name: string;
  task: Task;
  /**
   * What the rest of the list makes of this module, or of another. Call it before the first
   * `await` in a function that is not `async`, or else through `task.read`.
   */
  next: (id?: string) => Loaded;
}

/** Loaders wrap each other as middleware does: the first in the list has the last word. */
export interface Loader {
  accepts(name: string, suffix: string, project: Project): boolean;
  /** Whether it has work to do on what the rest of the list makes. Saying no spares a task. */
  wants?(input: Loaded, name: string, project: Project): boolean;
  /** Throws a {@link BarewireError} for bad input. */
  load(request: LoadRequest): Loaded | Promise<Loaded>;
}

export const ABSENT: Loaded = { kind: 'absent', text: '' };

/** A module that is made up for a file. */
export const generated = (text: string): Loaded => ({ kind: 'script', text, isModule: true });

/** What tells one module from another: a file, and the query and fragment that its importer wrote. */
export const moduleId = (file: string, suffix = ''): string =>
  suffix === '' ? file : `${file}\0${suffix}`;

export function splitId(id: string): [file: string, suffix: string] {
  const end = id.indexOf('\0');
  return end === -1 ? [id, ''] : [id.slice(0, end), id.slice(end + 1)];
}

/** In lower case: `a.SCSS` is the same kind of file as `a.scss`. */
export const extensionOf = (file: string): string => path.extname(file).toLowerCase();

/** A plugin names the language of one block of a component in its query: `App.vue?type=style&lang.scss`. */
export function languageName(file: string, suffix = ''): string {
  const name = suffix === '' ? file : file + (/[?&]lang(\.[\w.]+)$/.exec(suffix)?.[1] ?? '');
  const written = path.extname(name);
  const extension = written.toLowerCase();
  return extension === written ? name : name.slice(0, -written.length) + extension;
}

/** As in Vite, only `inline` may have a value: `a.png?raw=true` is how GitHub links an image. */
export function hasFlag(suffix: string, flag: string): boolean {
  if (!suffix.includes(flag)) return false;
  const spellings = flag === 'inline' ? [flag, 'inline=', 'inline=true'] : [flag];
  const params = suffix.replace(/#.*/s, '').slice(1).split('&');
  return params.some(param => spellings.includes(param));
}

const SCRIPT_EXTENSIONS = ['.js', '.mjs', '.cjs', '.jsx', '.ts', '.mts', '.cts', '.tsx'];

/** Whether a file's extension makes it JavaScript, or something that compiles to it. */
export function isScript({ settings }: Project, file: string): boolean {
  const extension = extensionOf(file);
  if (SCRIPT_EXTENSIONS.includes(extension)) return true;
  const isListed = settings.extensions.some(each => each.toLowerCase() === extension);
  return isListed && extension !== '.json' && !isStyleSheet(file);
}

export const isStyleSheet = (name: string): boolean =>
  /\.(?:p?css|postcss|s[ac]ss|less)$/i.test(name);

/** Such files are not read as text. */
export const isMedia = (name: string): boolean =>
  /\.(?:a?png|jpe?g|gif|svg|ico|webp|avif|mp[34]|webm|ogg|wav|woff2?|[ot]tf|eot|pdf|wasm)$/i.test(
    name,
  );

/**
 * The content of each module id, after `loaders`. What each loader makes is memoised by itself.
 *
 * @param nameOf The name by which loaders tell the language of a module.
 */
export function chainLoaders(
  resolver: Resolver,
  loaders: readonly Loader[],
  last: (id: string) => Loaded,
  nameOf = (id: string): string => languageName(...splitId(id)),
): (id: string) => Loaded {
  const { project } = resolver;
  const { memo } = project.disk;
  const links = loaders.map((loader, at) => {
    const rest = (id: string): Loaded => loadFrom(at + 1, id);
    // Both `wants` and `load` need the input, which is worked out once.
    const inputOf = loader.wants ? memo.table(rest) : rest;
    const outputOf = taskTable(memo, (id, task) => {
      const [file, suffix] = splitId(id);
      const next = (other = id): Loaded => inputOf(other);
      return loader.load({ project, resolver, file, suffix, name: nameOf(id), task, next });
    });
    return { loader, inputOf, outputOf };
  });
  function loadFrom(first: number, id: string): Loaded {
    const suffix = splitId(id)[1];
    const name = nameOf(id);
    const link = links.find(
      ({ loader }, at) => at >= first && loader.accepts(name, suffix, project),
    );
    if (!link) return last(id);
    const { loader, inputOf, outputOf } = link;
    if (!loader.wants) return outputOf(id);
    const input = inputOf(id);
    return loader.wants(input, name, project) ? outputOf(id) : input;
  }
  return id => loadFrom(0, id);
}
