// barewire's compilers, as far as they work between the `pre` transforms and the others.
import { explanationOf, type Records, type Task } from '../../disk/index.js';
import type { HookResult } from '../../project/index.js';
import type { Resolver } from '../../resolve/index.js';
import { loadFile } from '../file.js';
import {
  isStyleSheet,
  languageName,
  type Loaded,
  type Loader,
  Pipeline,
  splitId,
} from '../loader.js';
import { typesLoader } from '../scripts/typescript.js';
import { lessLoader } from '../styles/less.js';
import { postcssLoader } from '../styles/postcss.js';
import { sassLoader } from '../styles/sass.js';

export const SHEET_COMPILERS: readonly Loader[] = [lessLoader, sassLoader, postcssLoader];

/** For after the plugins, where a sheet has mostly been compiled already. */
export const unlessCompiled = (loader: Loader): Loader =>
  SHEET_COMPILERS.includes(loader) ? { ...loader, wants: ({ isCompiled }) => !isCompiled } : loader;

/** A compiler's output, as the hooks after it get it. */
export const resultOf = ({ kind, text, map }: Loaded): HookResult => ({
  code: text,
  map: map?.(),
  moduleType: kind === 'css' ? kind : 'js',
});

export class Compilers {
  readonly #pipeline: Pipeline;

  constructor(resolver: Resolver, imported: Records<Loaded>) {
    // As in Vite, no plugin sees the sheets that a sheet imports.
    const start = (id: string): Loaded => loadFile(resolver.project, splitId(id)[0]);
    this.#pipeline = new Pipeline(resolver, [...SHEET_COMPILERS, typesLoader], imported, start);
  }

  /**
   * Undefined where there is nothing to compile, or where only a plugin can yet make it valid.
   *
   * @param extension Tells the language that a plugin has left it in.
   */
  async tryCompile(
    task: Task,
    id: string,
    text: string,
    extension = '',
  ): Promise<Loaded | undefined> {
    const isSheet = isStyleSheet(languageName(...splitId(id)) + extension);
    const input: Loaded = { kind: isSheet ? 'css' : 'script', text, extension };
    try {
      const output = await this.#pipeline.run(id, task, input);
      return isSheet || output !== input ? output : undefined;
    } catch (error) {
      // Unless a plugin mends it, the fault shows when the module is compiled after them.
      return void explanationOf(error);
    }
  }
}
