// Imported style sheets as files of their own.
import { bundleCss, idsNeededBy, type Variant } from '../emit/index.js';
import { hasFlag, type Source, splitId } from '../load/index.js';
import type { ModuleGraph } from '../page/index.js';
import { cssUrl, rewriteCss } from '../syntax/index.js';
import type { Build } from './build.js';
import { BuildFailure, type Output } from './output.js';

/** The sheets that some modules bring, in the order in which they run. */
function sheetsBeneath(graph: ModuleGraph, roots: string[]): string[] {
  const [sheets, seen] = [[] as string[], new Set<string>()];
  const open = roots.toReversed();
  for (let id; (id = open.pop()) !== undefined;) {
    const module = graph.get(id);
    if (!module || seen.size === seen.add(id).size) continue;
    if (module.source.format === 'css' && !hasFlag(module.source.suffix, 'inline')) sheets.push(id);
    for (const need of idsNeededBy(module).toReversed()) open.push(need);
  }
  return sheets;
}

/** @param urlOf What a sheet calls an asset, given its name. */
export function sheetText(
  variant: Variant,
  output: Output,
  source: Source,
  urlOf = (name: string): string => name,
): string {
  const { css, failures, misses } = bundleCss(variant, source, file =>
    urlOf(output.copyAsset(file)),
  );
  if (failures.length + misses.length > 0) throw new BuildFailure([...failures, ...misses]);
  output.inputs.add(source.file);
  return css;
}

/** Joins sheets, with their remote imports first, and returns the name of the file. */
export async function addSheet(output: Output, name: string, texts: string[]): Promise<string> {
  const imports: string[] = [];
  const bodies = texts.map(text =>
    rewriteCss(text, {
      import: (url, conditions) => (imports.push(`@import ${cssUrl(url)}${conditions};`), ''),
    }),
  );
  const { transform } = await import('esbuild');
  const { code } = await transform([...new Set(imports), ...bodies].join('\n'), {
    loader: 'css',
    minify: true,
    logLevel: 'silent',
  });
  return output.addAsset(name, code, '.css');
}

export interface SheetFiles {
  /** For each page, the names of its files. */
  ofPages: string[][];
  /** For each module that is loaded lazily, the files that its pages may lack. */
  ofLazy: Map<string, string[]>;
}

/** Sheets that are always wanted together share a file. */
export async function splitSheets(
  { variant, epoch, output, graph }: Pick<Build, 'variant' | 'epoch' | 'output' | 'graph'>,
  pageRoots: string[][],
  lazyIds: string[],
): Promise<SheetFiles> {
  if (![...graph.values()].some(({ source }) => source.format === 'css'))
    return { ofPages: [], ofLazy: new Map() };
  const ofPages = pageRoots.map(roots => sheetsBeneath(graph, roots));
  const everywhere = new Set(
    ofPages[0]?.filter(id => ofPages.every(sheets => sheets.includes(id))),
  );
  const ofLazy = lazyIds.map(id =>
    sheetsBeneath(graph, [id]).filter(sheet => !everywhere.has(sheet)),
  );
  const wanters = new Map<string, string>();
  [...ofPages, ...ofLazy].forEach((sheets, at) =>
    sheets.forEach(id => wanters.set(id, `${wanters.get(id) ?? ''} ${at}`)),
  );
  const filesFor = (sheets: string[]): Promise<string[]> => {
    // Only neighbours are joined, which keeps the order of the cascade.
    const runs: string[][] = [];
    sheets.forEach((id, at) =>
      wanters.get(id) === wanters.get(sheets[at - 1] ?? '')
        ? runs.at(-1)?.push(id)
        : runs.push([id]),
    );
    return Promise.all(
      runs.map(async run => {
        const texts = await epoch.settle(() =>
          run.map(id => sheetText(variant, output, variant.sources.get(id))),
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
export const loadSheets = names => Promise.all(globalThis.document ? names.map(name => {
  const href = new URL(name, import.meta.url).href;
  if (!loading.has(href) && ![...document.styleSheets].some(sheet => sheet.href === href))
    loading.set(href, new Promise((onload, reject) => {
      const onerror = () => (loading.delete(href), reject(new TypeError('Cannot load ' + href)));
      document.head.append(Object.assign(document.createElement('link'), { rel: 'stylesheet', href, onload, onerror }));
    }));
  return loading.get(href);
}) : []);`;
