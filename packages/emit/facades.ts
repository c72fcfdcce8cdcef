// The small native modules through which the browser reaches what is not one.
import type { Failure } from '../disk/index.js';
import type { Module, Urls, Variant } from '../graph/index.js';
import { type Interop, NAMESPACE_EXPORT, type Referrer } from '../protocol/index.js';
import { literal } from '../syntax/index.js';
import { type Asked, urlFor } from './addresses.js';
import { linksOf } from './definitions.js';

/** A facade's variables, and how the runtime fills them. */
interface Declared {
  code: string;
  /** The names to read, as source. Null stands for the namespace. */
  names: string;
  assign: string;
}

function declare({ names, form }: Asked, known: Iterable<string> = []): Declared {
  // `import()` resolves to what a module's `then` passes on: here, the run-time namespace.
  const isDynamic = form === 'dynamic';
  const wanted = new Set([...(isDynamic ? [null, 'default'] : []), ...names, ...known]);
  if (isDynamic) wanted.delete('then');
  if (form === 'star') wanted.delete('default');
  const variables = [...wanted].map((_, at) => `e${at}`);
  const exports = [...wanted].map((name, at) => `e${at} as ${literal(name ?? NAMESPACE_EXPORT)}`);
  const lines = [
    variables.length > 0 && `var ${variables.join(', ')};\n`,
    `export { ${exports.join(', ')} };\n`,
    isDynamic && 'export function then(resolve) { resolve(e0); }\n',
  ];
  return {
    code: lines.filter(Boolean).join(''),
    names: literal([...wanted]),
    assign: `values => { [${variables.join(', ')}] = values; }`,
  };
}

const importRuntime = (urls: Urls, others: string[] = []): string =>
  `import * as barewire from ${literal(urls.runtime)};\n${others.map(url => `import ${literal(url)};\n`).join('')}`;

export interface FacadePlan {
  id: string;
  interop: Interop;
  asked: Asked;
  /** The modules that bring its graph. */
  imports: string[];
  isAsync: boolean;
  /** The mocks whose factories must run first. */
  mocks: string[];
  /** Where the module loads natively, should a policy forbid to compile it. */
  nativeUrl: string | undefined;
}

/** For a module in the registry. */
export async function facadeCode({ urls, exports }: Variant, plan: FacadePlan): Promise<string> {
  const { id, interop, asked, imports, isAsync, mocks, nativeUrl } = plan;
  const wantsAll = asked.form === 'star' || asked.form === 'whole';
  const { code, names, assign } = declare(asked, wantsAll ? await exports.namesOf(id) : []);
  const required = asked.names.filter(name => name !== null);
  const isDynamic = asked.form === 'dynamic' || undefined;
  const call = `barewire.run(${literal({ id: urls.canonical(id), interop, required, nativeUrl, isDynamic })}, ${names}, ${assign})`;
  const factories =
    mocks.length > 0
      ? `await barewire.runFactories(${literal(mocks.map(mock => urls.canonical(mock)))});\n`
      : '';
  return `${importRuntime(urls, imports)}${code}${factories}${isAsync ? 'await ' : ''}${call};\n`;
}

/** Starts a module, so that what it imports ahead of a native module runs ahead of it. */
export const beginCode = (urls: Urls, id: string): string =>
  `${importRuntime(urls)}barewire.begin(${literal(urls.canonical(id))});\n`;

function importNative(key: string, name: string): string {
  const [url, type] = key.split('\n');
  const attributes = type === undefined ? '' : ` with { type: ${literal(type)} }`;
  return `import * as ${name} from ${literal(url)}${attributes};\n`;
}

/** Hands native modules to the registry. */
export const provideCode = (urls: Urls, keys: string[]): string =>
  importRuntime(urls) +
  keys
    .map((key, at) => `${importNative(key, `m${at}`)}barewire.provide(${literal(key)}, m${at});\n`)
    .join('');

/** What `import()` loads for a module that is not in the registry. */
export const forwardCode = (key: string): string =>
  `${importNative(key, 'm')}export function then(resolve) { resolve(m); }\n`;

/** A native module, with the names that its `export *` of CommonJS has only at run time. */
export async function starsFacade(variant: Variant, id: string, asked: Asked): Promise<string> {
  const { urls, exports } = variant;
  const stars = await Promise.all(
    (await exports.openStars(id)).map(async ({ request, importer, target }, at) => {
      const edge = { specifier: request.specifier, importer, offset: request.literal[0], target };
      const { url, isFacade } = await urlFor(variant, edge, { names: [null], form: 'static' });
      return `import ${isFacade ? `{ ${NAMESPACE_EXPORT} as s${at} }` : `* as s${at}`} from ${literal(url)};\n`;
    }),
  );
  const { code, names, assign } = declare(asked);
  const head = `${importRuntime(urls)}import * as own from ${literal(urls.module(id))};\n${stars.join('')}`;
  return `${head}${code}barewire.mergeStars(own, [${stars.map((_, at) => `s${at}`).join(', ')}], ${names}, ${assign});\n`;
}

/** The `require` function of a native module that calls it. */
export function requireFacade(variant: Variant, module: Module, imports: string[]): string {
  const { urls } = variant;
  const referrer: Referrer = { from: urls.canonical(module.source.id), variant: urls.variant };
  const links = literal(linksOf(variant, module));
  return `${importRuntime(urls, imports)}export const require = barewire.requireFor(${literal(referrer)}, ${links});\n`;
}

export function emptyFacade(asked: Asked): string {
  const { code, names, assign } = declare(asked);
  return `${code}const empty = { default: {} };\n(${assign})(${names}.map(name => (name === null ? empty : empty[name])));\n`;
}

/** Throws an explanation. It declares the names, or the browser would complain of those instead. */
export const failureFacade = (variant: Variant, failure: Failure, asked: Asked): string =>
  `${importRuntime(variant.urls)}${declare(asked).code}barewire.fail(${literal(variant.noticeOf(failure))});\n`;
