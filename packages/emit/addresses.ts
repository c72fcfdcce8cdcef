// How an importer names what it asks for: by an address in a definition, and by a URL in a native module.
import { type Edge, idOf, tryFailure, tryIdOf, type Variant } from '../graph/index.js';
import { type Address, importKey, type Interop, NAMESPACE_EXPORT } from '../protocol/index.js';
import type { RequestKind } from '../resolve/index.js';

/** What a native importer wants of a module. */
export interface Asked {
  /** Null stands for the namespace. */
  names: (string | null)[];
  /** `star` is every name but the default, and `whole` every name. An `entry` is only run. */
  form: 'static' | 'star' | 'whole' | 'dynamic' | 'entry';
}

export interface ModuleUrl {
  url: string;
  /** The module is generated, and offers its namespace as a named export. */
  isFacade: boolean;
}

const FORMS = ['star', 'whole', 'dynamic', 'entry'] as const;

export function askedBy(params: URLSearchParams): Asked {
  const names = [...new Set(params.getAll('n'))];
  return {
    names: names.map(name => (name === NAMESPACE_EXPORT ? null : name)),
    form: FORMS.find(form => form === params.get('form')) ?? 'static',
  };
}

export const interopIn = (params: URLSearchParams): Interop =>
  params.get('interop') === 'node' ? 'node' : 'babel';

function paramsOf({ names, form }: Asked): string[][] {
  const sorted = [...new Set(names.map(name => name ?? NAMESPACE_EXPORT))].sort();
  return [...(form === 'static' ? [] : [['form', form]]), ...sorted.map(name => ['n', name])];
}

/** Undefined for what is not loaded natively. */
function tryNativeUrl(variant: Variant, { target, type }: Edge): string | undefined {
  if (target.kind !== 'file') return target.kind === 'url' ? target.url : undefined;
  const id = idOf(target);
  if (type !== undefined) return variant.urls.canonical(id);
  const source = variant.sources.get(id);
  if (source.format === 'remote') return variant.urls.canonical(id);
  return variant.isNative(source) ? variant.urls.module(id) : undefined;
}

export function addressOf(variant: Variant, edge: Edge, kind: RequestKind): Address {
  const { target, type } = edge;
  const id = tryIdOf(edge);
  const failure = tryFailure(variant, edge, kind) ?? edge.failureBeneath;
  const url = failure ? undefined : tryNativeUrl(variant, edge);
  if (failure) return { failure: variant.noticeOf(failure) };
  if (url !== undefined) return { native: importKey(url, type) };
  if (id !== undefined) return variant.urls.canonical(id);
  return target.kind === 'built-in' ? { builtIn: target.name } : { empty: true };
}

export async function urlFor(variant: Variant, edge: Edge, asked: Asked): Promise<ModuleUrl> {
  const { urls, sources } = variant;
  const facade = (url: string): ModuleUrl => ({ url, isFacade: true });
  const failure = tryFailure(variant, edge, 'import');
  if (failure) {
    variant.noticeOf(failure);
    return facade(urls.fixed(`failure/${failure.id}.js`, paramsOf(asked)));
  }
  const [id, url] = [tryIdOf(edge), tryNativeUrl(variant, edge)];
  if (id !== undefined && url === undefined) {
    // At its own URL, a browser that imports an ES module gets a facade with all its names.
    if (await hasEveryName(variant, id, asked)) return { url: urls.module(id), isFacade: false };
    const isCommonJs = sources.get(id).format === 'commonjs';
    const interop = isCommonJs ? variant.interopOf(edge.importer.file) : 'node';
    return facade(urls.route('facade', id, [['interop', interop], ...paramsOf(asked)]));
  }
  if (id !== undefined && (await needsRunTimeNames(variant, id, asked)))
    return facade(urls.route('stars', id, paramsOf(asked)));
  return url === undefined
    ? facade(urls.fixed('empty.js', paramsOf(asked)))
    : { url, isFacade: false };
}

async function hasEveryName(
  { sources, exports }: Variant,
  id: string,
  { names, form }: Asked,
): Promise<boolean> {
  const source = sources.get(id);
  if (form !== 'static' || !source.syntax.hasModuleSyntax) return false;
  for (const name of names) if (name === null || !(await exports.has(source, name))) return false;
  return true;
}

/** Whether a native module can give what is asked only with what its `export *` of CommonJS has at run time. */
export async function needsRunTimeNames(
  variant: Variant,
  id: string,
  { names, form }: Asked,
): Promise<boolean> {
  if ((await variant.exports.openStars(id)).length === 0) return false;
  const named = names.filter(name => name !== 'default');
  return form === 'dynamic' || !(await hasEveryName(variant, id, { names: named, form: 'static' }));
}
