// What a crawl and a delivery must know of a module. It is JSON, so a restart need not read the source.
import { isDependency, type Task } from '../disk/index.js';
import { MOCK_MODULE, type Source } from '../load/index.js';
import type { DualPackage } from '../resolve/index.js';
import { type Module, requiredEdges, tryIdOf } from './modules.js';
import type { Variant } from './variant.js';

export interface Summary {
  /** `none` is for a file that is missing, or that cannot be loaded. */
  travels: 'defined' | 'native' | 'none';
  isEsModule: boolean;
  hasTopLevelAwait: boolean;
  /** A factory makes it. */
  isMock: boolean;
  mayCallMock: boolean;
  /** It has a script's URL in a string, and so may add that script to the page. */
  namesScript?: true;
  /** For each import, the id that it leads to, or else the empty string. */
  importedIds: string[];
  requiredIds: string[];
  /** The packages with two builds that it imports, and those that it requires. */
  duals?: Record<'import' | 'require', DualPackage[]>;
}

export type Needs = Pick<Summary, 'importedIds' | 'requiredIds'>;

/** The ids of the modules that must have arrived before it runs. */
export const needsOf = ({ importedIds, requiredIds }: Needs): string[] =>
  importedIds.concat(requiredIds).filter(id => id !== '');

export const needsIn = (module: Module): Needs => ({
  importedIds: module.imports.map(edge => tryIdOf(edge) ?? ''),
  requiredIds: requiredEdges(module).flatMap(edge => tryIdOf(edge) ?? []),
});

/** The same for a module that has no summary. */
export const idsNeededBy = (module: Module): string[] => needsOf(needsIn(module));

export const mayCallMock = ({ syntax }: Source): boolean =>
  syntax.requests.some(({ specifier }) => specifier === MOCK_MODULE);

/** The strings of a project's script that end as a script's URL does, other than its specifiers. */
export function scriptUrlsIn({ file, code, syntax }: Source): string[] {
  if (isDependency(file)) return [];
  const written = code.match(/(?<=["'`])[^"'`\s<>]{0,300}\.js(?=["'`?#])/g) ?? [];
  const calls = [...syntax.requests, ...syntax.importCalls, ...syntax.requires, ...syntax.fileUrls];
  const specifiers = new Set(calls.map(({ specifier }) => specifier?.replace(/[?#].*/s, '')));
  return written.filter(url => !specifiers.has(url));
}

export function summarize(variant: Variant, module: Module): Summary {
  const { source, requires, provided } = module;
  const imports =
    provided.length === 0
      ? module.imports
      : [...module.imports, ...provided.map(([, { target }]) => target)];
  const hasDuals = imports.some(({ dual }) => dual) || requires.some(({ target }) => target.dual);
  const { importedIds, requiredIds } = needsIn(module);
  const hasAliases = Object.keys(variant.environment.alias).length > 0;
  const isLost = source.failure !== undefined || source.format === 'absent';
  return {
    travels: isLost ? 'none' : variant.isNative(source) ? 'native' : 'defined',
    isEsModule: source.format === 'module',
    hasTopLevelAwait: source.syntax.hasTopLevelAwait,
    isMock: source.mocked !== undefined,
    mayCallMock: mayCallMock(source),
    namesScript: (hasAliases && scriptUrlsIn(source).length > 0) || undefined,
    importedIds,
    requiredIds,
    duals: hasDuals
      ? {
          import: imports.flatMap(({ dual }) => dual ?? []),
          require: requires.flatMap(({ target }) => target.dual ?? []),
        }
      : undefined,
  };
}

export const summaryOf = (variant: Variant, id: string, user?: Task): Promise<Summary> =>
  variant.kept(
    `summary ${id}`,
    async task => summarize(variant, await variant.modules.get(id, task)),
    user,
  );
