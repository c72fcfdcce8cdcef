// The scripts of a build: their graph, their sheets and their chunks.
import { BarewireError, isDependency, once } from '../disk/index.js';
import { idsNeededBy, type Module, tryPublicUrl } from '../graph/index.js';
import { isScript, isStyleSheet, linkedId, type Source } from '../load/index.js';
import { faultsIn } from '../page/index.js';
import { literal } from '../syntax/index.js';
import type { SheetFiles, Site, UrlUse } from './build.js';
import { bundleEntries, type EntryChunk } from './chunks.js';
import { addClassicScript, isPlainScript, tryImporterAt } from './classic-scripts.js';
import { BuildFailure, nameOfPath, type Output, pathOfName } from './output.js';
import { lazyIdsOf, reachOf } from './reach.js';
import { addSheet, sheetText, splitSheets } from './styles.js';

/** What has become of the scripts of one page. */
export interface BuiltGroup {
  chunks: EntryChunk[];
  /** The names of its sheets. */
  sheets: string[];
}

const inWorker = (site: Site): Site => ({
  ...site,
  isClassic: undefined,
  lenders: undefined,
  variant: site.engine.variantWith(site.variant, { isWorker: true }),
});

/** A script that refers to nothing can be wanted for its text, and so stays as it is. */
const needsBundler = ({ syntax, map }: Source): boolean =>
  map !== undefined ||
  syntax.requests.length + syntax.importCalls.length > 0 ||
  syntax.globals.some(({ path }) => path[0] === 'import');

/**
 * A file that a script or a page names by its URL. Returns its name.
 *
 * @param above The workers that are being built, the innermost last.
 */
export async function addNamedFile(
  site: Site,
  file: string,
  isWorker: boolean,
  above: string[] = [],
): Promise<string> {
  const { variant, output } = site;
  const isPublic = tryPublicUrl(variant, file) !== undefined;
  if (isPublic && !isWorker) return output.copyAsset(file);
  if (isStyleSheet(file)) {
    const text = await sheetText(site, await variant.sources.load(linkedId(file)));
    return addSheet(output, file, [text]);
  }
  if (!isScript(variant.project, file)) return output.copyAsset(file);
  const source = await variant.sources.load(file);
  if (!isWorker && !needsBundler(source)) return output.copyAsset(file);
  if (source.failure) throw new BuildFailure([source.failure]);
  const worker = inWorker(site);
  if (!isPlainScript(variant, source)) {
    const [group] = await buildScripts(worker, [[file]], [...above, file]);
    return group?.chunks[0]?.name ?? '';
  }
  const importer = await tryImporterAt(worker.variant, file);
  const ids = [...new Set(importer ? await lazyIdsOf(worker.variant, [importer]) : [])];
  const [group] = await buildScripts(worker, [ids], [...above, file]);
  const names = new Map(ids.map((id, at) => [id, group?.chunks[at]?.name ?? '']));
  return addClassicScript(worker, file, { chunks: names, chain: [source] });
}

/** An expression that makes a blob of a worker. The files that it names count from the chunk that carries it. */
async function inlineWorkerCode(site: Site, file: string, above: string[]): Promise<string> {
  const [group] = await buildScripts(inWorker(site), [[file]], [...above, file], true);
  const code = group?.chunks[0]?.code ?? '';
  const head = code.includes('import.meta')
    ? `"import"+".meta.url="+JSON.stringify(import.meta.url)+";",`
    : '';
  return `URL.createObjectURL(new Blob([${head}${literal(code)}],{type:"text/javascript"}))`;
}

async function urlCodeOf(site: Site, file: string, use: UrlUse, above: string[]): Promise<string> {
  if (file === above.at(-1)) return '(globalThis.location?.href??import.meta.url)';
  if (above.includes(file))
    throw new BarewireError(
      `The worker ${site.variant.project.disk.show(file)} is started by a worker that it starts.`,
      'Pass its URL in a message.',
    );
  if (use === 'inline worker') return inlineWorkerCode(site, file, above);
  return literal(await addNamedFile(site, file, use === 'worker', above));
}

/**
 * Rolldown parses every file anyway, but lets pass what only CommonJS may do. So that costs a parse
 * here only for the files that users write, and no compiler has read.
 */
const isParsedAhead = ({ file, map }: Source): boolean => !map && !isDependency(file);

/** A page's sheets count as those of its first script. */
function noteSheets(output: Output, groups: BuiltGroup[], ofLazy: SheetFiles['ofLazy']): void {
  for (const built of output.chunks.values()) {
    const own = groups.find(({ chunks }) => chunks[0]?.name === nameOfPath(built.chunk.fileName));
    const names = own?.sheets ?? ofLazy.get(built.source?.id ?? '');
    if (names) built.sheets = names.map(pathOfName);
  }
}

/**
 * @param groups For each page, the ids of its scripts, and its inline ones.
 * @param above The workers that are being built, the innermost last.
 * @param isInline Makes one chunk of all, which is not written.
 */
export async function buildScripts(
  site: Site,
  groups: (string | Module)[][],
  above: string[] = [],
  isInline = false,
): Promise<BuiltGroup[]> {
  const { variant, output } = site;
  const written = groups.flat();
  const moduleOf = async (root: string | Module): Promise<Module> =>
    typeof root === 'string' ? variant.modules.get(root) : root;
  const modules = await Promise.all(written.map(moduleOf));
  const { roots, graph, lazyIds } = await reachOf(site, modules);
  for (const [at, root] of written.entries())
    if (typeof root === 'string') graph.set(root, roots[at] as Module);
  const check = async (isParsed?: typeof isParsedAhead): Promise<void> => {
    const { errors, warnings } = await faultsIn(variant, [...roots, ...graph.values()], isParsed);
    // A build that fails anyway has the time to find every fault.
    if (errors.length > 0 && isParsed) return check();
    if (errors.length > 0) throw new BuildFailure(errors);
    for (const warning of warnings) output.warnings.add(warning);
  };
  await check(isParsedAhead);

  const needs = written.map((root, at) =>
    typeof root === 'string' ? [root] : idsNeededBy(roots[at] as Module),
  );
  const idsOfGroups = groups.map(({ length }) => needs.splice(0, length).flat());
  const sheets = once(() => splitSheets(site, graph, idsOfGroups, lazyIds));
  const codes = new Map<string, Promise<string>>();
  const urlCodeOnce = (file: string, use: UrlUse): Promise<string> => {
    const key = `${use} ${file}`;
    const code = codes.get(key) ?? urlCodeOf(site, file, use, above);
    codes.set(key, code);
    return code;
  };
  const sharesChunks = !isInline && roots.length + lazyIds.length > 1;
  const build = {
    ...site,
    graph,
    sharesChunks,
    sheets,
    urlCodeOf: urlCodeOnce,
  };
  try {
    const chunks = await bundleEntries(build, roots, isInline);
    const files = await sheets();
    const rest = [...chunks];
    const ofGroups = groups.map(({ length }, at) => ({
      chunks: rest.splice(0, length),
      sheets: files.ofPages[at] ?? [],
    }));
    noteSheets(output, ofGroups, files.ofLazy);
    return ofGroups;
  } catch (error) {
    // Where the cause is a fault of syntax, our own message has its place.
    await check();
    throw error;
  }
}
