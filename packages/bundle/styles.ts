// Imported style sheets as files of their own.
import { esbuild } from '../disk/index.js';
import { bundleCss } from '../emit/index.js';
import { idsNeededBy, type ModuleGraph } from '../graph/index.js';
import { isSheetValue, placeIn, type Source, splitId } from '../load/index.js';
import { closedCss, importRule, rewriteCss } from '../syntax/index.js';
import type { SheetFiles, Site } from './build.js';
import { BuildFailure, type Output } from './output.js';

/** The sheets that some modules bring, in the order in which they are applied. */
function sheetsBeneath(graph: ModuleGraph, roots: string[]): string[] {
  const [sheets, seen] = [[] as string[], new Set<string>()];
  const steps = roots.toReversed().map(id => ({ id, isLeaving: false }));
  for (let step; (step = steps.pop());) {
    const { id, isLeaving } = step;
    const module = graph.get(id);
    if (isLeaving) sheets.push(id);
    if (!module || seen.has(id)) continue;
    seen.add(id);
    // It follows the sheets that it composes.
    if (module.source.format === 'css' && !isSheetValue(module.source.suffix))
      steps.push({ id, isLeaving: true });
    for (const need of idsNeededBy(module).toReversed()) steps.push({ id: need, isLeaving: false });
  }
  return sheets;
}

/**
 * @param urlOf What a sheet calls an asset, given its name.
 * @param applied The ids of the composed sheets that the page applies by themselves.
 */
export async function sheetText(
  { variant, output }: Site,
  source: Source,
  urlOf = (name: string): string => name,
  applied: string[] = [],
): Promise<string> {
  const { css, failures, misses } = await bundleCss(variant, source, {
    urlOf: file => urlOf(output.copyAsset(file)),
    applied,
    onMissingUrl: (url, sheet, offset) => output.warnings.missing(placeIn(sheet, offset), url),
  });
  if (failures.length + misses.length > 0) throw new BuildFailure([...failures, ...misses]);
  output.inputs.add(source.file);
  return css;
}

/** esbuild compares each rule with all that declare the same, which takes quadratic time. */
const MAX_MERGED_RULES = 10_000;

/** Joins sheets, with their remote imports first, and returns the name of the file. */
export async function addSheet(output: Output, name: string, texts: string[]): Promise<string> {
  const imports: string[] = [];
  const bodies = texts.map(text =>
    rewriteCss(closedCss(text), {
      import({ url, conditions }) {
        imports.push(importRule(url, conditions));
        return '';
      },
    }),
  );
  const css = [...new Set(imports), ...bodies].join('\n');
  const { code } = await esbuild().transform(css, {
    loader: 'css',
    minifyWhitespace: true,
    minifySyntax: css.split('{', MAX_MERGED_RULES).length < MAX_MERGED_RULES,
    logLevel: 'silent',
  });
  return output.addAsset(name, code, '.css');
}

/**
 * Whether one sheet directly follows another in every list that has either. Joining no others keeps
 * the order of the cascade, and keeps each sheet in one file, so that a page applies it once.
 */
function neighboursIn(lists: string[][]): (first: string, second: string) => boolean {
  const [after, before] = [new Map<string, Set<string>>(), new Map<string, Set<string>>()];
  for (const sheets of lists) {
    sheets.forEach((id, at) => {
      after.set(id, (after.get(id) ?? new Set<string>()).add(sheets[at + 1] ?? ''));
      before.set(id, (before.get(id) ?? new Set<string>()).add(sheets[at - 1] ?? ''));
    });
  }
  return (first, second) => after.get(first)?.size === 1 && before.get(second)?.size === 1;
}

/** Sheets that are always wanted together share a file. */
export async function splitSheets(
  site: Site,
  graph: ModuleGraph,
  pageRoots: string[][],
  lazyIds: string[],
): Promise<SheetFiles> {
  const { variant, output } = site;
  if (![...graph.values()].some(({ source }) => source.format === 'css'))
    return { ofPages: [], ofLazy: new Map() };
  const ofPages = pageRoots.map(roots => sheetsBeneath(graph, roots));
  const everywhere = new Set(
    ofPages[0]?.filter(id => ofPages.every(sheets => sheets.includes(id))),
  );
  const ofLazy = lazyIds.map(id =>
    sheetsBeneath(graph, [id]).filter(sheet => !everywhere.has(sheet)),
  );
  const staysWith = neighboursIn([...ofPages, ...ofLazy]);
  const filesFor = (sheets: string[]): Promise<string[]> => {
    const runs: string[][] = [];
    sheets.forEach((id, at) =>
      staysWith(sheets[at - 1] ?? '', id) ? runs.at(-1)?.push(id) : runs.push([id]),
    );
    return Promise.all(
      runs.map(async run => {
        const texts = await Promise.all(
          run.map(async id => {
            const module = await variant.modules.get(id);
            return sheetText(site, module.source, undefined, idsNeededBy(module));
          }),
        );
        return addSheet(output, splitId(run[0] ?? '')[0], texts);
      }),
    );
  };
  const lazyFiles = await Promise.all(ofLazy.map(filesFor));
  return {
    ofPages: await Promise.all(ofPages.map(filesFor)),
    ofLazy: new Map(lazyIds.map((id, at) => [id, lazyFiles[at] ?? []])),
  };
}

/** The module that loads the sheets of a lazy import. They lie beside every chunk. */
export const SHEET_LOADER = `const loading = new Map();
export const loadSheets = names => Promise.all(globalThis.document ? names.filter(Boolean).map(name => {
  const href = new URL(name, import.meta.url).href;
  if (!loading.has(href) && ![...document.styleSheets].some(sheet => sheet.href === href))
    loading.set(href, new Promise((onload, reject) => {
      const onerror = () => (loading.delete(href), reject(new TypeError('Cannot load ' + href)));
      document.head.append(Object.assign(document.createElement('link'), { rel: 'stylesheet', href, onload, onerror }));
    }));
  return loading.get(href);
}) : []);`;
