// An ES module that the browser loads by itself, with every line where it was.
import { mapDataUrl, type Source, tryMapComment } from '../load/index.js';
import { mapTogether } from '../project/index.js';
import { HELPER, type Referrer } from '../protocol/index.js';
import { Edits, literal } from '../syntax/index.js';
import { urlFor } from './addresses.js';
import { applyDefines, metaEnvCode } from './defines.js';
import { pathDefines, rewriteFileUrls, rewriteResolveCalls } from './file-urls.js';
import { replaceImportKeywords } from './function.js';
import type { Module } from './modules.js';
import { rewriteStatements } from './native-statements.js';
import { hasMap, inlineMapOf, withMapUrl } from './source-maps.js';
import { NATIVE_PARAM } from './urls.js';
import type { Variant } from './variant.js';

export interface NativeEdits {
  edits: Edits;
  /** The URLs of its static imports. */
  imports: string[];
}

/** A module at its own URL. */
export function nativeCode(variant: Variant, id: string): string {
  const module = variant.modules.get(id);
  const { source } = module;
  const { edits } = editNative(variant, module);
  if (!hasMap(source)) return edits.toString();
  const isMapInside =
    source.map !== undefined || tryMapComment(source.code)?.url.startsWith('data:');
  const url = isMapInside
    ? mapDataUrl(inlineMapOf(variant, source, edits))
    : variant.urls.route('map', id, [[NATIVE_PARAM, '']]);
  return withMapUrl(source, edits, url);
}

export function editNative(variant: Variant, module: Module): NativeEdits {
  const { source } = module;
  const { code, syntax } = source;
  const { urls } = variant;
  const edits = new Edits(code);
  const imports: string[] = [];
  /** Statements that are hoisted. */
  const added: string[] = [];
  const addImport = (clause: string, url: string): void => {
    added.push(`import{${clause}}from${literal(url)}`);
    imports.push(url);
  };
  const referrer = literal({
    from: urls.plain(source.id),
    variant: urls.variant,
  } satisfies Referrer);

  const uses = applyDefines(edits, syntax.globals, variant.defines);
  // Its URL names the variant, which is no business of the module's.
  if (
    urls.variant !== '' &&
    uses.some(({ path }) => path[0] === 'import') &&
    source.original.start === 0
  )
    edits.insert(
      0,
      `import.meta.url=new globalThis.URL(${literal(urls.plain(source.id))},import.meta.url).href;`,
    );
  if (uses.some(({ path }) => path[0] === 'import' && (path[2] ?? 'env') === 'env'))
    edits.insert(0, `import.meta.env=${metaEnvCode(variant.variables, variant.defines)};`);
  applyDefines(edits, uses, pathDefines(variant, module));
  rewriteStatements(variant, module, edits, imports);
  rewriteFileUrls(variant, source, edits);
  if (rewriteImportCalls(variant, source, edits, referrer)) {
    // A function declaration, because the file may also be loaded as a classic script.
    added.push(
      `function ${HELPER}(...a){return import(${literal(urls.runtime)}).then(r=>r.importFrom(...a))}`,
    );
  }
  const resolveCalls = rewriteResolveCalls(variant, source, edits, 'import.meta');
  for (const { callee } of resolveCalls) edits.replace(callee, `$resolve.bind(0,${referrer})`);
  if (resolveCalls.length > 0) addImport('resolveFrom as $resolve', urls.runtime);
  for (const [name, edge] of module.nodeGlobals) {
    const importName = name === 'process' ? 'default' : name;
    if (edge)
      addImport(
        `${importName} as ${name}`,
        urlFor(variant, edge, { names: [importName], form: 'static' }).url,
      );
    else if (name === 'require') addImport(name, requireUrl(variant, module));
    else if (/^global$|Immediate$/.test(name)) addImport(name, urls.runtime);
  }

  // Without a source map, coverage counts the served lines, so no line is added where it can be helped.
  const shared = syntax.requests[0]?.statement[0] ?? syntax.exportRanges[0]?.[0];
  if (added.length > 0 && shared !== undefined) edits.insert(shared, `${added.join(';')};`);
  else if (added.length > 0) edits.insert(code.length, `\n;${added.join(';')};\n`);
  return { edits, imports };
}

const requireUrl = ({ urls }: Variant, { source, requires }: Module): string =>
  urls.route(
    'require',
    source.id,
    requires.map(({ specifier }) => ['specifier', specifier]),
  );

/** Returns whether any call is computed, and so must ask the server. */
function rewriteImportCalls(
  variant: Variant,
  source: Source,
  edits: Edits,
  referrer: string,
): boolean {
  const { importCalls } = source.syntax;
  const computed = importCalls.filter(call => call.specifier === undefined && !call.phase);
  replaceImportKeywords(computed, edits);
  for (const {
    literal: [start],
  } of computed)
    edits.insert(start, `${referrer},`);
  mapTogether(importCalls, call => {
    if (call.specifier === undefined) return;
    const edge = variant.modules.lazyImport(source, call);
    const { url, isFacade } = urlFor(variant, edge, { names: [], form: 'dynamic' });
    // Its options are dropped where the answer is a module after all.
    if (call.type !== undefined && (isFacade || edge.type === undefined))
      edits.replace([call.literal[0], call.end - 1], literal(url));
    else if (url !== call.specifier) edits.replace(call.literal, literal(url));
  });
  return computed.length > 0;
}
