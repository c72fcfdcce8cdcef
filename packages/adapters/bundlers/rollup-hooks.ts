// The hooks that Rollup, Rolldown and Vite have in common.
import type { Guest } from '../../bundle/index.js';

const EMPTY = '\0barewire-empty';

interface ResolveOptions {
  kind?: string;
  custom?: { 'node-resolve'?: { isRequire?: boolean } };
}

export interface HooksSetup {
  guest: () => Guest;
  hasCommonJs: () => boolean;
  /** A module from which any name can be imported. */
  empty?: object;
  /** The files to transform. */
  accepts: (id: string) => boolean;
}

export function rollupHooks({
  guest,
  hasCommonJs,
  accepts,
  empty = { code: 'module.exports={};' },
}: HooksSetup): object {
  const resolve = (
    specifier: string,
    importer: string | undefined,
    { kind, custom }: ResolveOptions,
  ) => {
    const isRequire = kind === 'require-call' || custom?.['node-resolve']?.isRequire;
    const target = guest().resolve(specifier, importer, isRequire ? 'require' : 'import');
    if (target?.kind === 'file')
      return { id: target.path + target.suffix, moduleSideEffects: target.hasSideEffects };
    return target?.kind === 'url' ? { id: target.url, external: true } : target && EMPTY;
  };
  return {
    name: 'barewire',
    resolveId: resolve,
    load: (id: string) => (id === EMPTY ? empty : undefined),
    transform(code: string, id: string) {
      const text =
        accepts(id) && !id.startsWith('\0')
          ? guest().transform(id, code, hasCommonJs())
          : undefined;
      return text === undefined ? undefined : { code: text, map: null };
    },
  };
}
