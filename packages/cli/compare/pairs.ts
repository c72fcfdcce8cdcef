// The libraries that one environment has in the place of the other's.
import { describeTarget, type Edge, idOf, type Target, type Variant } from '../../graph/index.js';
import { type LibraryAddress, VARIANT_PARAM } from '../../protocol/index.js';
import type { AskedSwap, PageCode } from './page-code.js';

export interface Pair {
  /** The old library and the new one, for a report. */
  from: string;
  to: string;
  /** What scripts call the library. */
  label: string;
  globals: string[];
  specifiers: Set<string>;
  /** The names of both libraries' own scripts. */
  own: string[];
  /** False for a script that gives its page no value, and for an empty module. */
  hasMembers: boolean;
  before: LibraryAddress;
  after: LibraryAddress;
}

const nameOf = (variant: Variant, target: Target): string =>
  target.kind === 'file' ? target.path : describeTarget(variant, target);

const isSame = (a: Target, b: Target): boolean =>
  a.kind === 'file' && b.kind === 'file'
    ? idOf(a) === idOf(b)
    : JSON.stringify({ ...a, steps: [] }) === JSON.stringify({ ...b, steps: [] });

function importUrl({ urls }: Variant, specifier: string, importer: string): string {
  const params = [
    ['specifier', specifier],
    ['from', urls.canonical(importer)],
    [VARIANT_PARAM, urls.variant],
  ];
  return urls.fixed('import.js', params);
}

function tryScriptPair(
  before: PageCode,
  after: PageCode,
  swap: AskedSwap,
  origin: string,
): Pair | undefined {
  const { edge, globals, amdId, key } = swap;
  // An alias of both environments may replace the script there too.
  const old = before.swaps.find(each => each.edge.specifier === edge.specifier);
  if (old ? isSame(old.edge.target, edge.target) : key === undefined) return undefined;
  const from = old ? nameOf(before.variant, old.edge.target) : before.nameOf(edge.specifier);
  const to = nameOf(after.variant, edge.target);
  const { disk } = after.variant.project;
  const show = (name: string): string => (disk.kind(name) === 'file' ? disk.show(name) : name);
  // An installed copy stands in for a script on a host that cannot be reached.
  const module =
    amdId === undefined ? undefined : importUrl(before.variant, amdId, edge.importer.file);
  return {
    from: show(from),
    to: show(to),
    label: globals.toSorted((a, b) => a.length - b.length)[0] ?? amdId ?? key ?? '',
    globals,
    specifiers: new Set(amdId === undefined ? [] : [amdId]),
    own: [from, to],
    hasMembers: globals.length > 0,
    before: {
      script: old?.askedUrl ?? new URL(edge.specifier, origin).href,
      globals,
      amdId,
      module,
    },
    after: { script: swap.askedUrl, globals, amdId },
  };
}

function tryImportPair(before: Variant, after: Variant, edge: Edge): Pair | undefined {
  const { specifier, importer, target } = edge;
  if (!target.steps?.some(({ step }) => step === 'alias')) return undefined;
  const isRequired = importer.syntax.requires.some(call => call.specifier === specifier);
  const old = before.targets.resolve(specifier, importer.file, isRequired ? 'require' : 'import');
  if (isSame(old, target)) return undefined;
  const provided = Object.entries(after.project.settings.provide);
  const globals = provided.filter(([, each]) => each === specifier).map(([name]) => name);
  const addressIn = (variant: Variant): LibraryAddress => ({
    globals,
    module: importUrl(variant, specifier, importer.file),
  });
  return {
    from: describeTarget(before, old),
    to: describeTarget(after, target),
    label: globals[0] ?? specifier,
    globals,
    specifiers: new Set([specifier]),
    own: [nameOf(before, old), nameOf(after, target)],
    hasMembers: old.kind === 'file' && target.kind === 'file',
    before: addressIn(before),
    after: addressIn(after),
  };
}

export function pairsOf(before: PageCode, after: PageCode, origin: string): Pair[] {
  const found = [
    ...after.swaps.map(swap => tryScriptPair(before, after, swap, origin)),
    ...after.edges.map(edge => tryImportPair(before.variant, after.variant, edge)),
  ];
  const pairs = new Map<string, Pair>();
  for (const pair of found.filter(each => each !== undefined)) {
    const known = pairs.get(pair.own.join('\0'));
    if (!known) pairs.set(pair.own.join('\0'), pair);
    for (const specifier of pair.specifiers) known?.specifiers.add(specifier);
  }
  return [...pairs.values()];
}
