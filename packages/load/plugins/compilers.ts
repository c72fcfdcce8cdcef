// barewire's compilers, as far as they work between the `pre` transforms and the others.
import { explanationOf } from '../../disk/index.js';
import type { Resolver } from '../../resolve/index.js';
import { chainLoaders, isStyleSheet, type Loaded, type Loader } from '../loader.js';
import { needsCompiling, typesLoader } from '../scripts/typescript.js';
import { lessLoader } from '../styles/less.js';
import { postcssLoader } from '../styles/postcss.js';
import { sassLoader } from '../styles/sass.js';

export const SHEET_COMPILERS: readonly Loader[] = [postcssLoader, sassLoader, lessLoader];

/** For after the plugins, where a sheet has mostly been compiled already. */
export const unlessCompiled = (loader: Loader): Loader =>
  SHEET_COMPILERS.includes(loader) ? { ...loader, wants: ({ isCompiled }) => !isCompiled } : loader;

export class Compilers {
  readonly #compiled: (id: string) => Loaded;

  /** @param prepared A module after the `load` hooks and the `pre` transforms. */
  constructor(
    resolver: Resolver,
    private readonly prepared: (id: string) => Loaded,
    private readonly nameOf: (id: string) => string,
  ) {
    this.#compiled = chainLoaders(resolver, [typesLoader, ...SHEET_COMPILERS], prepared, nameOf);
  }

  /** Undefined where there is nothing to compile, or where only a plugin can yet make it valid. */
  tryForPlugins(id: string): Loaded | undefined {
    const name = this.nameOf(id);
    if (!isStyleSheet(name) && !needsCompiling(name)) return undefined;
    try {
      return this.#compiled(id);
    } catch (error) {
      // Unless a plugin mends it, the fault shows when the module is compiled after them.
      return void explanationOf(error);
    }
  }

  /** For a module that the later transforms leave alone. A sheet is not compiled a second time. */
  leftAlone(id: string): Loaded {
    if (!isStyleSheet(this.nameOf(id))) return this.prepared(id);
    return { ...this.#compiled(id), isCompiled: true };
  }
}
