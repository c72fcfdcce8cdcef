// The hooks that Rollup, Rolldown and Vite have in common.
import {
  type BundlerSettings,
  Guest,
  guestConfigFiles,
  readGuestOptions,
} from '../../bundle/index.js';
import type { Options } from '../../project/index.js';

const EMPTY = '\0barewire-empty';

interface ResolveOptions {
  kind?: string;
  custom?: { 'node-resolve'?: { isRequire?: boolean } };
}

export interface Context {
  addWatchFile(file: string): void;
  resolve(
    specifier: string,
    importer: string,
    options: ResolveOptions & { skipSelf: true },
  ): Promise<{ id: string; external?: boolean | string } | null>;
}

export interface HooksSetup {
  options: () => Options | undefined;
  /** The bundler's, which are known once its build starts. */
  root: () => string;
  settings: (context: Context) => BundlerSettings;
  /** The defines that the bundler was given. */
  handed: () => Record<string, string>;
  hasCommonJs: (id: string) => boolean;
  /** The files to transform. */
  accepts: (id: string) => boolean;
  /** The same, once the bundler has made JavaScript of them. */
  acceptsCompiled?: (id: string) => boolean;
  /** Whether the bundler has an alias of its own that it applies only if no plugin answers. */
  isOwnAlias?: (specifier: string) => boolean;
  /** A module from which any name can be imported. */
  empty?: { code: string; syntheticNamedExports?: true };
}

export interface Hooks {
  /** The guest of the build that is running. */
  guest: () => Guest;
  hooks: {
    buildStart: { order: 'pre'; sequential: true; handler(this: Context): Promise<void> };
    resolveId: (
      this: Context,
      specifier: string,
      importer: string | undefined,
      options: ResolveOptions,
    ) => Promise<string | { id: string } | undefined>;
    load: (id: string) => { code: string } | undefined;
    transform: (code: string, id: string) => { code: string; map: null } | undefined;
  };
  /** For the `options` hook: adds a plugin that runs last, on what the others have compiled. */
  withLastPlugin: <T extends { plugins?: unknown }>(input: T) => T;
}

/** No line moves, so the source map so far still holds. */
const edited = (code: string | undefined): { code: string; map: null } | undefined =>
  code === undefined ? undefined : { code, map: null };

export function rollupHooks(setup: HooksSetup): Hooks {
  const { empty = { code: 'module.exports={};' } } = setup;
  let guest: Guest;
  const watchInputs = (context: Context): void => {
    const { files, missing } = guest.inputs.take();
    for (const file of [...files, ...missing]) context.addWatchFile(file);
  };

  async function resolveId(
    this: Context,
    specifier: string,
    importer: string | undefined,
    { kind, custom }: ResolveOptions,
  ) {
    if (importer === undefined || setup.isOwnAlias?.(specifier)) return undefined;
    const isRequire = kind === 'require-call' || custom?.['node-resolve']?.isRequire;
    const target = guest.resolve(specifier, importer, isRequire ? 'require' : 'import');
    watchInputs(this);
    if (target?.aliasedTo !== undefined) {
      const own = await this.resolve(target.aliasedTo, importer, {
        kind,
        custom,
        skipSelf: true,
      }).catch(() => null);
      if (own?.external) return own;
    }
    if (target?.kind === 'miss') throw target.error;
    // `true` would overrule the bundler's own `moduleSideEffects`.
    if (target?.kind === 'file')
      return {
        id: target.path + target.suffix,
        moduleSideEffects: target.hasSideEffects ? null : false,
      };
    return target?.kind === 'url' ? { id: target.url, external: true } : target && EMPTY;
  }

  const hooks: Hooks['hooks'] = {
    buildStart: {
      // Other plugins may resolve in their own `buildStart`.
      order: 'pre',
      sequential: true,
      async handler(this: Context) {
        const [root, options] = [setup.root(), setup.options()];
        // First, so that a watcher also sees a broken config mended.
        for (const file of guestConfigFiles(root, options)) this.addWatchFile(file);
        guest = new Guest(root, await readGuestOptions(root, options), setup.settings(this));
        watchInputs(this);
      },
    },
    resolveId,
    load: (id: string) => (id === EMPTY ? empty : undefined),
    transform: (code: string, id: string) =>
      setup.accepts(id) && !id.startsWith('\0')
        ? edited(guest.transform(id, code, setup.hasCommonJs(id)))
        : undefined,
  };
  const last = {
    name: 'barewire:define',
    transform: {
      order: 'post',
      handler(code: string, id: string) {
        const text = setup.acceptsCompiled?.(id) ? guest.transformCompiled(id, code) : undefined;
        return edited(guest.completeDefines(id, text ?? code, setup.handed()) ?? text);
      },
    },
  };
  return {
    guest: () => guest,
    hooks,
    withLastPlugin: input => ({ ...input, plugins: [input.plugins, last].flat() }),
  };
}
