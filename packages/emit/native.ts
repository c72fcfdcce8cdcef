// An ES module that the browser loads by itself, with every line where it was.
import {
  idOf,
  type Module,
  NATIVE_PARAM,
  referralsOf,
  trySyntaxFailure,
  type Variant,
} from '../graph/index.js';
import { mapDataUrl, type Source, tryMapComment } from '../load/index.js';
import { HELPER, NAMESPACE_EXPORT, type Referrer } from '../protocol/index.js';
import { Edits, literal } from '../syntax/index.js';
import { urlFor } from './addresses.js';
import { metaEnvCode, provideFromNamespace } from './defines.js';
import { failureFacade } from './facades.js';
import { replaceImportKeywords } from './function.js';
import { tryLazyImportCode } from './lazy-links.js';
import { rewriteStatement } from './native-statements.js';
import {
  type Printer,
  printReferrals,
  printServedComputedUrl,
  printServedFileUrl,
  type ReferralOf,
  resolvedUrlCode,
} from './printer.js';
import { hasMap, inlineMapOf, withMapUrl } from './source-maps.js';

/** Without a client there is no context, but what a plugin compiles may use one with no check. */
const IDLE_HOT = '??new Proxy({data:{}},{get:(own,key)=>own[key]??(()=>{})})';

export interface NativeEdits {
  edits: Edits;
  /** The URLs of its static imports. */
  imports: string[];
}

/** A module at its own URL. */
export const nativeCode = async (variant: Variant, id: string): Promise<string> =>
  codeOf(variant, await variant.modules.get(id));

/** The same for a file that may be loaded as a classic script, which can be given no import. */
export const unimportedCode = async (variant: Variant, id: string): Promise<string> =>
  codeOf(variant, { ...(await variant.modules.get(id)), provided: [] });

async function codeOf(variant: Variant, module: Module): Promise<string> {
  const { source } = module;
  const failure = trySyntaxFailure(variant, source);
  if (failure) {
    const names = [...(await variant.exports.namesOf(source.id))];
    return failureFacade(variant, failure, { names, form: 'static' });
  }
  const { edits } = await editNative(variant, module);
  if (!hasMap(source)) return edits.toString();
  const isMapInside =
    source.map !== undefined || tryMapComment(source.code)?.url.startsWith('data:');
  const url = isMapInside
    ? mapDataUrl(inlineMapOf(variant, source, edits))
    : variant.urls.route('map', source.id, [[NATIVE_PARAM, '']]);
  return withMapUrl(source, edits, url);
}

export async function editNative(variant: Variant, module: Module): Promise<NativeEdits> {
  const printer = new NativePrinter(variant, module);
  const { edits, imports } = printer;
  // One at a time, so that the imports keep their order.
  for (const referral of referralsOf(variant, module))
    await Promise.all(printReferrals([referral], edits, printer));
  await printer.finish();
  return { edits, imports };
}

class NativePrinter implements Printer {
  readonly edits: Edits;
  readonly imports: string[] = [];
  /** Statements that are hoisted. */
  readonly #added = new Set<string>();
  readonly #source: Source;
  readonly #referrer: string;

  constructor(
    private readonly variant: Variant,
    private readonly module: Module,
  ) {
    const { urls } = variant;
    this.#source = module.source;
    this.edits = new Edits(module.source.code);
    const referrer: Referrer = { from: urls.canonical(module.source.id), variant: urls.variant };
    this.#referrer = literal(referrer);
  }

  async statement({ request, edges }: ReferralOf<'statement'>): Promise<void> {
    for (const url of await rewriteStatement(this.variant, request, edges, this.edits))
      this.imports.push(url);
  }

  async import({ call, edge: findEdge }: ReferralOf<'import'>): Promise<void> {
    const { variant, edits } = this;
    const edge = await findEdge();
    const { url, isFacade } = await urlFor(variant, edge, { names: [], form: 'dynamic' });
    const code = call.phase ? undefined : tryLazyImportCode(variant, edge, url);
    if (code !== undefined) edits.replace([call.start, call.end], code);
    // Its options are dropped where the answer is a module after all.
    else if (call.type !== undefined && (isFacade || edge.type === undefined))
      edits.replace([call.literal[0], call.end - 1], literal(url));
    else if (url !== call.specifier) edits.replace(call.literal, literal(url));
  }

  /** The server is asked at run time. */
  computedImport({ call }: ReferralOf<'computedImport'>): void {
    if (call.phase) return;
    replaceImportKeywords([call], this.edits);
    this.edits.insert(call.literal[0], `${this.#referrer},`);
    const runtime = literal(this.variant.urls.runtime);
    // A function declaration, because the file may also be loaded as a classic script.
    this.#added.add(
      `function ${HELPER}(...a){return import(${runtime}).then(r=>r.importFrom(...a))}`,
    );
  }

  computedRequire(): void {
    // The server is asked at run time.
  }

  computedUrl(referral: ReferralOf<'computedUrl'>): void {
    printServedComputedUrl(this.variant, this.edits, referral);
  }

  fileUrl(referral: ReferralOf<'fileUrl'>): void {
    printServedFileUrl(this.variant, this.#source, this.edits, referral);
  }

  resolve({ call: { call, callee }, target }: ReferralOf<'resolve'>): void {
    const { urls } = this.variant;
    const url = target && literal(urls.canonical(idOf(target)));
    if (url) return this.edits.replace(call, resolvedUrlCode(url, 'import.meta'));
    this.edits.replace(callee, `$resolve.bind(0,${this.#referrer})`);
    this.#addImport('resolveFrom as $resolve', urls.runtime);
  }

  globals({ uses }: ReferralOf<'globals'>): void {
    const { urls, variables, defines } = this.variant;
    const { id, original } = this.#source;
    const metas = uses.filter(({ path }) => path[0] === 'import');
    // Its URL names the variant, which is no business of the module's.
    if (urls.variant !== '' && metas.length > 0 && original.start === 0)
      this.edits.insert(
        0,
        `import.meta.url=${resolvedUrlCode(literal(urls.canonical(id)), 'import.meta')};`,
      );
    if (metas.some(({ path }) => (path[2] ?? 'env') === 'env'))
      this.edits.insert(0, `import.meta.env=${metaEnvCode(variables, defines)};`);
    const { isHot, vite } = this.variant.project;
    // A native module hears events and sends them. An edit to it reloads the page.
    const idle = vite && original.start === undefined ? IDLE_HOT : '';
    if (isHot && metas.some(({ path }) => path[2] === 'hot'))
      this.edits.insert(0, `import.meta.hot=globalThis.__barewireHot?.()${idle};`);
  }

  async finish(): Promise<void> {
    await this.#importNodeGlobals();
    await this.#importProvided();
    if (this.#added.size === 0) return;
    const { code, syntax } = this.#source;
    const added = `${[...this.#added].join(';')};`;
    // Without a source map, coverage counts the served lines, so no line is added where it can be helped.
    const shared = syntax.requests[0]?.statement[0] ?? syntax.exportRanges[0]?.[0];
    if (shared === undefined) this.edits.insert(code.length, `\n;${added}\n`);
    else this.edits.insert(shared, added);
  }

  async #importNodeGlobals(): Promise<void> {
    const { variant, module } = this;
    for (const [name, edge] of module.nodeGlobals) {
      const importName = name === 'process' ? 'default' : name;
      const url =
        edge && (await urlFor(variant, edge, { names: [importName], form: 'static' })).url;
      if (url) this.#addImport(`${importName} as ${name}`, url);
      else if (name === 'require') this.#addImport(name, requireUrl(variant, module));
      else if (/^global$|Immediate$/.test(name)) this.#addImport(name, variant.urls.runtime);
    }
  }

  async #importProvided(): Promise<void> {
    for (const [name, edge] of this.module.provided) {
      if (edge.target.kind === 'miss') continue;
      const { url, isFacade } = await urlFor(this.variant, edge, { names: [null], form: 'static' });
      const local = `$provided_${name}`;
      this.#added.add(
        `import${isFacade ? `{${NAMESPACE_EXPORT} as ${local}}` : `*as ${local} `}from${literal(url)}`,
      );
      this.imports.push(url);
      this.edits.insert(0, provideFromNamespace(name, local));
    }
  }

  #addImport(clause: string, url: string): void {
    this.#added.add(`import{${clause}}from${literal(url)}`);
    this.imports.push(url);
  }
}

const requireUrl = ({ urls }: Variant, { source, requires }: Module): string =>
  urls.route(
    'require',
    source.id,
    requires.map(({ specifier }) => ['specifier', specifier]),
  );
