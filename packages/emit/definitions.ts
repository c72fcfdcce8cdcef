// Modules for the registry in the browser. `require` is never turned into an import: packages guard
// optional peers with try/catch, and rely on cycles and on the order of effects.
import { hash, isDependency, quote, type Task } from '../disk/index.js';
import {
  CYCLE_PARAM,
  findFailuresBeneath,
  idsNeededBy,
  isAmd,
  type Module,
  requiredEdges,
  tryPublicUrl,
  type Variant,
} from '../graph/index.js';
import { hasFlag, withCssMap } from '../load/index.js';
import {
  type Address,
  type Definition,
  type NodeGlobal,
  type RecordDefinition,
  WRAPPER_HEAD,
} from '../protocol/index.js';
import { Edits, literal } from '../syntax/index.js';
import { addressOf } from './addresses.js';
import { applyDefines, metaEnvCode, variablesCode } from './defines.js';
import { functionOf, replaceImportKeywords } from './function.js';
import { lazyLinksOf } from './lazy-links.js';
import { amdWrapperOf } from './plain-script.js';
import { withMapUrl } from './source-maps.js';
import { bundleCss } from './style-sheet.js';
import { wrappedUrl } from './wrapped-url.js';

/** A definition, ready to be sent. */
export interface EncodedDefinition {
  id: string;
  /** Its JSON. */
  bytes: Buffer;
  version: string;
  /** The native modules that it imports, by their place among its imports. */
  nativeImports: (string | null)[] | undefined;
  nativeRequires: string[];
}

/** A script as the browser compiles it, less the end of its function. */
export interface Wrapped {
  head: string;
  edits: Edits;
  record?: RecordDefinition;
}

export function wrap(variant: Variant, module: Module, isInCycle: boolean): Wrapped {
  const { format, code, syntax } = module.source;
  if (format === 'module') return functionOf(variant, module, isInCycle);
  const edits = new Edits(code);
  applyDefines(edits, syntax.globals, variant.defines);
  if (format === 'commonjs') replaceImportKeywords(syntax.importCalls, edits);
  if (isAmd(module)) edits.surround([0, code.length], ...amdWrapperOf(module.source));
  return { head: format === 'commonjs' || isAmd(module) ? WRAPPER_HEAD : '', edits };
}

const NO_VERSION = '0'.repeat(hash('').length);
const SEPARATOR = Buffer.from(',\n');

export const encodedDefinitionOf = (
  variant: Variant,
  id: string,
  isInCycle: boolean,
  user?: Task,
): Promise<EncodedDefinition> =>
  variant.kept(
    `${isInCycle ? 'cyclic' : 'acyclic'} ${id}`,
    task => define(variant, id, isInCycle, task),
    user,
  );

const tryNative = (address: Address): string | undefined =>
  typeof address === 'object' && 'native' in address ? address.native : undefined;

export const linksOf = (variant: Variant, { requires }: Module): [string, Address][] =>
  requires.map(edge => [edge.specifier, addressOf(variant, edge, 'require')]);

async function define(
  variant: Variant,
  id: string,
  isInCycle: boolean,
  task: Task,
): Promise<EncodedDefinition> {
  const module = await variant.modules.get(id, task);
  const { format, syntax } = module.source;
  const edges = requiredEdges(module);
  if (edges.length > 0) await findFailuresBeneath(variant, edges, task);
  const definition = task.track(() => definitionOf(variant, module, isInCycle));
  if (format === 'css') Object.assign(definition, await sheetDefinition(variant, module, task));
  const lazyLinks = syntax.importCalls.length > 0 ? await lazyLinksOf(variant, module, task) : [];
  if (lazyLinks.length > 0) definition.lazyLinks = lazyLinks;
  const { record, links = [], nodeGlobals = {}, provided = [] } = definition;
  const required = [
    ...[...links, ...provided].map(([, address]) => address),
    ...Object.values(nodeGlobals),
  ];
  // The version is a hash of all the rest, and is written over its placeholder.
  const bytes = Buffer.from(JSON.stringify(definition));
  const version = hash(bytes);
  bytes.write(version, bytes.indexOf(NO_VERSION));
  return {
    id,
    bytes,
    version,
    nativeImports: record?.requests.some(tryNative)
      ? record.requests.map(each => tryNative(each) ?? null)
      : undefined,
    nativeRequires: required.flatMap(address => tryNative(address) ?? []),
  };
}

function definitionOf(variant: Variant, module: Module, isInCycle: boolean): Definition {
  const { project, sources, urls } = variant;
  const { id, file, code, mocked } = module.source;
  const format = isAmd(module) ? 'commonjs' : (module.source.format as Definition['format']);
  const definition: Definition = {
    version: NO_VERSION,
    id: urls.canonical(id),
    format,
    source: code,
  };
  if (variant.isStubbable(file)) definition.stubbable = true;
  if (format === 'asset') return { ...definition, source: tryPublicUrl(variant, file) ?? '' };
  if (format === 'json' || format === 'css') return definition;

  if (mocked !== undefined)
    definition.mock = `mock(${quote(mocked)}) in ${project.disk.show(file)}`;
  if (format === 'script') definition.global = sources.formats.tryGlobalOf(file);
  if (project.manifests.tryOwnerOf(file)?.name === 'process') definition.isProcess = true;
  if (module.requires.length > 0) definition.links = linksOf(variant, module);
  if (module.provided.length > 0)
    definition.provided = module.provided.map(([name, edge]) => [
      name,
      addressOf(variant, edge, 'require'),
    ]);
  for (const [name, edge] of module.nodeGlobals) {
    if (!edge) continue;
    definition.nodeGlobals ??= {};
    definition.nodeGlobals[name as NodeGlobal] = addressOf(variant, edge, 'require');
  }

  const { head, edits, record } = wrap(variant, module, isInCycle);
  const cycleParams = isInCycle && record ? [[CYCLE_PARAM, '']] : [];
  if (project.underTestRunner && !isDependency(file))
    definition.sourceUrl = wrappedUrl(variant, module.source, cycleParams.length > 0);
  const text = withMapUrl(module.source, edits, urls.route('map', id, cycleParams));
  definition.source = record ? `${head}${text}\n})` : text;
  definition.record = record;
  return definition;
}

async function sheetDefinition(
  variant: Variant,
  module: Module,
  task: Task,
): Promise<Partial<Definition>> {
  const { source } = module;
  const {
    css,
    failures: [failure],
    map,
  } = await bundleCss(variant, source, { applied: idsNeededBy(module) }, task);
  const format = hasFlag(source.suffix, 'sheet') ? 'sheet' : 'css';
  if (failure) return { format, source: '', failure: task.track(() => variant.noticeOf(failure)) };
  if (hasFlag(source.suffix, 'inline')) return { format: 'json', source: JSON.stringify(css) };
  const links = module.requires.length > 0 ? task.track(() => linksOf(variant, module)) : undefined;
  return { format, source: withCssMap(css, map), classNames: source.classNames, links };
}

/** The parts of a module that adds definitions to the registry, and runs none. */
export const definitionsCode = (
  variant: Variant,
  all: EncodedDefinition[],
  pack?: string,
): Buffer[] => {
  // Several packs may come in one response.
  const name = `define_${pack ?? ''}`;
  const callee = `import { define as ${name} } from ${literal(variant.urls.runtime)};\n${name}`;
  return defineCall(variant, callee, all, pack);
};

/** @param callee The code up to the parenthesis of the call. */
export function defineCall(
  { urls, defines, variables }: Variant,
  callee: string,
  all: EncodedDefinition[],
  pack?: string,
): Buffer[] {
  const batch = `{ ...${literal({ variant: urls.variant, pack })}, env: ${variablesCode(defines)}, metaEnv: ${metaEnvCode(variables, defines)} }`;
  const head = `${callee}(${batch}, [\n`;
  const members = all.flatMap(({ bytes }) => [bytes, SEPARATOR]);
  return [Buffer.from(head), ...members, Buffer.from(']);\n')];
}
