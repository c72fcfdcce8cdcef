// The HTML pages of a build.
import { type Module, type Swap, tryIdOf } from '../graph/index.js';
import { escapeHtml, faultsIn, type Page } from '../page/index.js';
import { Edits } from '../syntax/index.js';
import type { Site } from './build.js';
import type { EntryChunk } from './chunks.js';
import { printChunkImports, tryImporterAt } from './classic-scripts.js';
import { BuildFailure, pathOfName } from './output.js';
import { rewritePageFiles, type SitePage, tryClassicFile } from './page-files.js';
import { lazyIdsOf } from './reach.js';
import { buildScripts, type BuiltGroup } from './scripts.js';
import { buildSwaps, checkScripts, rewriteScripts, tryEntrySwap } from './swaps.js';

/** A module script of a page, and how the page comes to name its chunk. */
interface PageScript {
  root: string | Module;
  offset: number;
  refer(edits: Edits, url: string): void;
}

function moduleScriptsOf({ entries, inline, request }: Page): PageScript[] {
  const named = entries.flatMap(({ attribute, edge }): PageScript[] => {
    const [id, { name, range, integrity }] = [tryIdOf(edge), attribute];
    if (id === undefined || name !== 'src') return [];
    const refer = (edits: Edits, url: string): void => {
      edits.replace(range, `src="${escapeHtml(url)}"`);
      if (integrity) edits.replace(integrity.range, '');
    };
    return [{ root: id, refer, offset: range[0] }];
  });
  const written = inline.flatMap(({ content: [start, end], module }): PageScript[] => {
    const refer = (edits: Edits, url: string): void => {
      edits.insert(request.html.lastIndexOf('>', start - 1), ` src="${escapeHtml(url)}"`);
      edits.replace([start, end], '');
    };
    return module.source.isSurelyModule ? [{ root: module, refer, offset: start }] : [];
  });
  return [...named, ...written].sort((a, b) => a.offset - b.offset);
}

const inlineClassics = ({ inline }: Page): Page['inline'] =>
  inline.filter(({ module }) => !module.source.isSurelyModule);

/** A classic script stays, and each of its imports is an entry. So it shares modules with the rest of the page. */
async function classicImportsOf(page: Page): Promise<string[]> {
  const { variant, outline } = page;
  const files = outline.fileAttributes.flatMap(attribute => tryClassicFile(page, attribute) ?? []);
  const linked = await Promise.all(files.map(file => tryImporterAt(variant, file)));
  const modules = [...inlineClassics(page), ...linked.map(module => ({ module }))];
  return [
    ...new Set(
      await lazyIdsOf(
        variant,
        modules.flatMap(({ module }) => module ?? []),
      ),
    ),
  ];
}

/**
 * All share the site's variant, and so can share chunks. Returns the HTML of each page.
 *
 * @param ownScripts The real paths of the scripts that are entries by themselves, by their names in the manifest.
 */
export async function buildPages(
  site: Site,
  pages: SitePage[],
  ownScripts: [name: string, file: string][],
): Promise<string[]> {
  const { variant, output } = site;
  const own = await Promise.all(ownScripts.map(([, file]) => variant.modules.get(file)));
  const roots = [...pages.flatMap(({ page }) => page.roots), ...own];
  const { errors, warnings } = await faultsIn(variant, roots);
  errors.push(...roots.flatMap(({ source }) => source.failure ?? []));
  if (errors.length > 0) throw new BuildFailure(errors);
  for (const warning of warnings) output.warnings.add(warning);
  const plans = await Promise.all(
    pages.map(async each => ({
      ...each,
      scripts: moduleScriptsOf(each.page),
      imported: await classicImportsOf(each.page),
    })),
  );
  const added = await checkScripts(site, pages);
  const ofEntries = new Map<string, Swap | undefined>();
  for (const [name, file] of ownScripts) ofEntries.set(name, await tryEntrySwap(variant, file));
  const ofTags = pages.flatMap(({ page }) => page.scripts.swaps);
  const swaps = await buildSwaps(site, [
    ...ofTags,
    ...added.flat(),
    ...[...ofEntries.values()].flatMap(swap => swap ?? []),
  ]);
  for (const [name, swap] of ofEntries)
    if (swap) output.entries.set(name, pathOfName(swaps.files.get(swap)?.name ?? ''));
  const groups = await buildScripts({ ...site, lenders: swaps.lenders }, [
    ...plans.map(({ scripts, imported }) => [...scripts.map(({ root }) => root), ...imported]),
    ...ownScripts.map(([name, file]) => (ofEntries.get(name) ? [] : [file])),
  ]);
  const entryNames = [...pages.map(({ name }) => name), ...ownScripts.map(([name]) => name)];
  for (const [at, { chunks }] of groups.entries())
    if (chunks[0]) output.entries.set(entryNames[at] ?? '', pathOfName(chunks[0].name));
  const built: string[] = [];
  for (const [at, plan] of plans.entries()) {
    const { page, scripts, imported } = plan;
    const { chunks, sheets } = groups[at] as BuiltGroup;
    const nextChunk = (): EntryChunk => chunks.shift() as EntryChunk;
    const urlOf = (name: string): string => output.urlOf(name, page.baseUrl);
    const edits = new Edits(page.request.html);
    const preloads = new Set<string>();
    for (const script of scripts) {
      const { name, imports } = nextChunk();
      script.refer(edits, urlOf(name));
      for (const each of imports) preloads.add(each);
    }
    const names = new Map(imported.map(id => [id, nextChunk().name]));
    for (const { content, module } of inlineClassics(page)) {
      const code = new Edits(module.source.code);
      await printChunkImports(site, module, code, id =>
        names.has(id) ? urlOf(names.get(id) ?? '') : undefined,
      );
      edits.replace(content, code.toString());
    }
    // The page's own preloads name modules that are now inside chunks.
    for (const { attribute } of page.entries)
      if (attribute.name === 'href') edits.replace(attribute.range, '');
    await rewritePageFiles(site, plan, edits, names);
    const ofSwaps = await rewriteScripts(site, page, edits, added[at] ?? [], swaps);
    const link = (rel: string, name: string): string =>
      `<link rel="${rel}" href="${escapeHtml(urlOf(name))}">`;
    const links = [
      ...[...preloads].map(name => link('modulepreload', name)),
      ...[...new Set([...ofSwaps, ...sheets])].map(name => link('stylesheet', name)),
    ];
    // Imported sheets come after those of the page, as they do in development.
    edits.insert(page.outline.headEnd, links.join(''));
    built.push(edits.toString());
  }
  return built;
}
