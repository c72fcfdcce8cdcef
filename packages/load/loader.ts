import path from 'node:path';
import type { Records, Task } from '../disk/index.js';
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
  /** The same for CommonJS. */
  isCommonJs?: true;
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
  resolver: Resolver;
  file: string;
  /** The query and fragment that the importer wrote. */
  suffix: string;
  /** A file name whose extension, in lower case, tells the module's language. It need not exist. */
  name: string;
  task: Task;
  /** What the loaders ahead of this one have made of the module. */
  input: Loaded;
  /** The same for another module. */
  loadOther: (id: string) => Promise<Loaded>;
}

export interface Loader {
  accepts(name: string, suffix: string, project: Project): boolean;
  /** Whether it has work to do on this input. */
  wants?(input: Loaded, name: string, project: Project): boolean;
  /** Throws a {@link BarewireError} for bad input. After an `await`, it looks at the disk through `task.track`. */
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

/** A function that gives a map, and keeps nothing else of its maker's scope in memory. */
export const mapOf = (map: object) => (): object => map;

/** Loaders that work on a module in turn. */
export class Pipeline {
  /**
   * @param others What the first few loaders have made of the modules that a loader has asked for.
   * @param start The module as the first loader gets it.
   */
  constructor(
    private readonly resolver: Resolver,
    private readonly loaders: readonly Loader[],
    private readonly others: Records<Loaded>,
    private readonly start: (id: string, task: Task) => Loaded | Promise<Loaded>,
  ) {}

  async run(id: string, task: Task, input: Loaded, loaders = this.loaders): Promise<Loaded> {
    const { resolver } = this;
    const { project } = resolver;
    const [file, suffix] = splitId(id);
    const name = languageName(file, suffix) + (input.extension ?? '');
    for (const loader of loaders) {
      const output = task.track(() => {
        if (
          !loader.accepts(name, suffix, project) ||
          loader.wants?.(input, name, project) === false
        )
          return input;
        const loadOther = (other: string): Promise<Loaded> => this.#other(other, task, loader);
        return loader.load({ project, resolver, file, suffix, name, task, input, loadOther });
      });
      input = output instanceof Promise ? await output : output;
    }
    return input;
  }

  #other(id: string, user: Task, asker: Loader): Promise<Loaded> {
    const at = this.loaders.indexOf(asker);
    const ahead = at === -1 ? this.loaders : this.loaders.slice(0, at);
    return this.others.get(user, `${ahead.length} ${id}`, async task =>
      this.run(id, task, await this.start(id, task), ahead),
    );
  }
}
