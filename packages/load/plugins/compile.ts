// barewire's compilers, as far as they work between the `pre` transforms and the others.
import { explanationOf, type Task } from '../../disk/index.js';
import type { HookResult } from '../../project/index.js';
import type { Resolver } from '../../resolve/index.js';
import { loadFile } from '../file.js';
import { chainLoaders, isStyleSheet, type Loaded, type Loader, splitId } from '../loader.js';
import { typesLoader } from '../scripts/typescript.js';
import { lessLoader } from '../styles/less.js';
import { postcssLoader } from '../styles/postcss.js';
import { sassLoader } from '../styles/sass.js';

export const SHEET_COMPILERS: readonly Loader[] = [postcssLoader, sassLoader, lessLoader];

/** For after the plugins, where a sheet has mostly been compiled already. */
export const unlessCompiled = (loader: Loader): Loader =>
  SHEET_COMPILERS.includes(loader) ? { ...loader, wants: ({ isCompiled }) => !isCompiled } : loader;

/** A compiler's output, as the hooks after it get it. */
export const resultOf = ({ kind, text, map }: Loaded): HookResult => ({
  code: text,
  map: map?.(),
  moduleType: kind === 'css' ? kind : 'js',
});

/** A module's file, its query, and the name that tells its language. */
export interface Subject {
  file: string;
  suffix: string;
  name: string;
}

export class Compilers {
  /** The sheets that a sheet imports. As in Vite, no plugin sees them. */
  readonly #imported: (id: string) => Loaded;

  constructor(private readonly resolver: Resolver) {
    this.#imported = chainLoaders(resolver, [sassLoader, lessLoader], id =>
      loadFile(resolver.project, splitId(id)[0]),
    );
  }

  /** Undefined where there is nothing to compile, or where only a plugin can yet make it valid. */
  async tryCompile(task: Task, subject: Subject, text: string): Promise<Loaded | undefined> {
    const { resolver } = this;
    const { project } = resolver;
    const { name, suffix } = subject;
    let loaded: Loaded | undefined;
    try {
      for (const loader of [lessLoader, sassLoader, postcssLoader, typesLoader]) {
        if (!loader.accepts(name, suffix, project)) continue;
        const input = loaded ?? { kind: isStyleSheet(name) ? 'css' : 'script', text };
        const next = (other?: string): Loaded => (other ? this.#imported(other) : input);
        loaded = await task.read(() => loader.load({ project, resolver, task, next, ...subject }));
      }
      return loaded;
    } catch (error) {
      // Unless a plugin mends it, the fault shows when the module is compiled after them.
      return void explanationOf(error);
    }
  }
}
