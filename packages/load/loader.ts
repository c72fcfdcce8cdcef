import path from 'node:path';
import { type Project, type Task, taskTable } from '../project/index.js';

/** A file's content, as one loader hands it to the next. */
export interface Loaded {
  /**
   * `asset` is imported as its URL. `remote` is a module that only a request of the browser's can
   * fetch. `absent` has no file, and nothing answers for it.
   */
  kind: 'script' | 'json' | 'css' | 'asset' | 'remote' | 'absent';
  text: string;
  /** It is made up for the file, and no plugin's business. It is an ES module. */
  isGenerated?: true;
  /** The text that the author sees, where it differs. */
  original?: string;
  /** Makes the source map from `text` to the original. Few maps are ever asked for. */
  map?: () => object;
}

export interface LoadRequest {
  project: Project;
  file: string;
  /** The query and fragment that the importer wrote. */
  suffix: string;
  task: Task;
  /** What the rest of the list makes of the file. After an `await`, call it through `task.read`. */
  next: () => Loaded;
}

/** Loaders wrap each other as middleware does: the first in the list has the last word. */
export interface Loader {
  accepts(file: string, suffix: string): boolean;
  /** Throws a {@link BarewireError} for bad input. */
  load(request: LoadRequest): Loaded | Promise<Loaded>;
}

/** What tells one module from another: a file, and the query and fragment that its importer wrote. */
export const moduleId = (file: string, suffix = ''): string =>
  suffix === '' ? file : `${file}\0${suffix}`;

export function splitId(id: string): [file: string, suffix: string] {
  const end = id.indexOf('\0');
  return end === -1 ? [id, ''] : [id.slice(0, end), id.slice(end + 1)];
}

const SCRIPT_EXTENSIONS = ['.js', '.mjs', '.cjs', '.jsx', '.ts', '.mts', '.cts', '.tsx'];

/** Whether a file's extension makes it JavaScript, or something that compiles to it. */
export function isScript({ settings }: Project, file: string): boolean {
  const extension = path.extname(file);
  if (SCRIPT_EXTENSIONS.includes(extension)) return true;
  return settings.extensions.includes(extension) && extension !== '.json' && extension !== '.css';
}

export const isStyleSheet = (file: string): boolean => /\.(?:css|pcss|postcss|s[ac]ss|less)$/.test(file);

/** The content of each module id, after `loaders`. What each loader makes is memoised by itself. */
export function chainLoaders(
  project: Project,
  loaders: readonly Loader[],
  last: (id: string) => Loaded,
): (id: string) => Loaded {
  return loaders.reduceRight((rest, loader) => {
    const table = taskTable(project.disk.memo, (id, task) => {
      const [file, suffix] = splitId(id);
      return loader.load({ project, file, suffix, task, next: () => rest(id) });
    });
    return id => (loader.accepts(...splitId(id)) ? table(id) : rest(id));
  }, last);
}
