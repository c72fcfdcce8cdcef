// The scripts that run in the place of replaced tags. A tag cannot wait for a chunk, so each is a classic
// script of its own. It lends its modules to the chunks, so that tags and imports share one instance.
import path from 'node:path';
import { createFailure, type Failure, isInside } from '../disk/index.js';
import {
  addedScriptsCode,
  awaitGlobalsCode,
  takeGlobalsCode,
  unlessProvided,
} from '../emit/index.js';
import {
  createModule,
  type Module,
  modulesOfSwap,
  scriptRulesOf,
  type Swap,
  tryIdOf,
  trySwap,
  trySwapFailure,
  type Variant,
} from '../graph/index.js';
import { type Source, unreadSource } from '../load/index.js';
import { escapeHtml, type Page } from '../page/index.js';
import { tryScriptRule } from '../protocol/index.js';
import { isUrl } from '../resolve/index.js';
import type { Edits } from '../syntax/index.js';
import { LENT, loaderOf, type Site } from './build.js';
import { BuildFailure } from './output.js';
import type { SitePage } from './page-files.js';
import { buildScripts } from './scripts.js';

export interface BuiltSwaps {
  /** The name of each swap's script, and those of the sheets that it needs. One that leads to a URL has none. */
  files: Map<Swap, { name: string; sheets: string[] }>;
  /** For the id of each module that one of them holds, the name of that script. */
  lenders: Map<string, string>;
}

/** Swaps that have modules in common, and so must hold the same copy of them. */
interface Library {
  swaps: Swap[];
  sources: Map<string, Source>;
}

async function librariesOf(variant: Variant, swaps: Swap[]): Promise<Library[]> {
  let libraries: Library[] = [];
  for (const swap of swaps) {
    const own = (await modulesOfSwap(variant, swap)).map(
      ({ source }) => [source.id, source] as const,
    );
    const joined = libraries.filter(({ sources }) => own.some(([id]) => sources.has(id)));
    libraries = libraries.filter(each => !joined.includes(each));
    libraries.push({
      swaps: [...joined.flatMap(each => each.swaps), swap],
      sources: new Map([...joined.flatMap(({ sources }) => [...sources]), ...own]),
    });
  }
  return libraries;
}

/** A module that offers each of the sources, and runs none. */
function entryOf(variant: Variant, all: Source[]): Module {
  const lines = all.map(({ id }, at) => `${loaderOf(variant, id)}??=()=>require("${at}");`);
  const text = `${LENT}??={};${lines.join('')}export{};`;
  const file = path.join(variant.project.root, 'replacement.mjs');
  const importer = variant.sources.fromText(file, text, { text, start: 0 }, true);
  const requires = all.map(({ file, suffix }, at) => ({
    ...{ specifier: String(at), importer, offset: undefined },
    target: { kind: 'file' as const, path: file, suffix },
  }));
  return createModule(importer, { requires });
}

export async function buildSwaps(site: Site, swaps: Swap[]): Promise<BuiltSwaps> {
  const { variant, output } = site;
  const built: BuiltSwaps = { files: new Map(), lenders: new Map() };
  const local = swaps.filter(({ edge }) => edge.target.kind !== 'url');
  for (const library of await librariesOf(variant, local)) {
    const sources = [...library.sources.values()];
    const entry = entryOf(variant, sources);
    const [group] = await buildScripts({ ...site, isClassic: true }, [[entry]], [], true);
    for (const swap of library.swaps) {
      const id = tryIdOf(swap.edge);
      const exports = id === undefined ? '{}' : `${loaderOf(variant, id)}()`;
      // A chunk imports the script as a module, which has no `this`, and takes no globals.
      const end = `if(this){${LENT}.url??=document.currentScript?.src;${unlessProvided(swap)}${takeGlobalsCode(swap, exports)}}`;
      // The mark keeps a page in a legacy encoding from reading it in its own.
      const code = `\ufeff${group?.chunks[0]?.code}\n${end}\n`;
      const name = output.addAsset(library.sources.get(id ?? '')?.file ?? 'empty', code, '.js');
      built.files.set(swap, { name, sheets: group?.sheets ?? [] });
      for (const source of sources) built.lenders.set(source.id, name);
    }
  }
  return built;
}

/** Applies the aliases to the scripts that a page adds. Returns its name. */
async function addScriptWatcher(
  { variant, output }: Site,
  added: Swap[],
  { files }: BuiltSwaps,
): Promise<string> {
  const rules = scriptRulesOf(variant);
  const fromAssets = (url: string): string =>
    isUrl(url) ? url : `..${variant.urls.withoutBase(url)}`;
  const kept: string[] = [];
  for (const file of output.publicFiles) {
    const url = `${variant.urls.base}/${encodeURI(file)}`;
    const script = { specifier: url, importer: unreadSource(''), offset: undefined };
    if (tryScriptRule(rules, url) && !(await trySwap(variant, script))) kept.push(fromAssets(url));
  }
  const code = addedScriptsCode(
    added.flatMap(swap => {
      const { target } = swap.edge;
      const replacement = target.kind === 'url' ? target.url : `./${files.get(swap)?.name}`;
      return rules
        .filter(({ key }) => key === swap.key)
        .map(({ key, urls, name, mains }) => ({
          key,
          urls: urls.map(fromAssets),
          name,
          mains,
          replacement,
          kept,
        }));
    }),
  );
  return output.addAsset('aliases.js', code);
}

/** Points a page at the scripts of its swaps. Returns the names of the sheets that those need. */
export async function rewriteScripts(
  site: Site,
  page: Page,
  edits: Edits,
  added: Swap[],
  built: BuiltSwaps,
): Promise<string[]> {
  const { outline, scripts, baseUrl } = page;
  const nonce = outline.nonce === undefined ? '' : ` nonce="${escapeHtml(outline.nonce)}"`;
  if (added.length > 0) {
    const url = site.output.urlOf(await addScriptWatcher(site, added, built), baseUrl);
    edits.insert(outline.mapOffset, `<script src="${escapeHtml(url)}"${nonce}></script>`);
  }
  const urlOf = (swap: Swap): string =>
    site.output.urlOf(
      built.files.get(swap)?.name ?? site.output.addAsset('globals.js', awaitGlobalsCode(swap)),
      baseUrl,
    );
  scripts.rewrite(edits, urlOf, nonce);
  return [...scripts.swaps, ...added].flatMap(swap => built.files.get(swap)?.sheets ?? []);
}

/** A loader asks for its modules by their own URLs, so only the public folder can hold them. */
function tryAmdFailure({ scripts, variant, file, request }: Page): Failure | undefined {
  const { disk, layout } = variant.project;
  const { amd } = scripts;
  const start = amd?.url === undefined ? amd?.tag.file : amd.file;
  if (!amd || amd.tag.isIgnored || start === undefined) return undefined;
  if (layout.publicFolder !== undefined && isInside(disk.realFolder(layout.publicFolder), start))
    return undefined;
  const { dataMain, src } = amd.tag;
  const place = { file, text: request.html, offset: (dataMain ?? src).range[0] };
  return createFailure(
    disk,
    place,
    `a build cannot follow ${dataMain ? 'data-main' : 'an AMD loader'}.`,
    {
      reason:
        'The loader finds its modules while the page runs, so they would not be in the build.',
      remedy:
        'Move the loader and its modules into public/, which is copied as it is, and where aliases still apply.',
    },
  );
}

/** The swap for an entry that a backend's page loads by a classic tag. Throws where it cannot be built. */
export async function tryEntrySwap(variant: Variant, file: string): Promise<Swap | undefined> {
  const importer = await variant.sources.load(file);
  const script = { specifier: variant.urls.canonical(file), importer, offset: undefined };
  const swap = importer.isSurelyModule ? undefined : await trySwap(variant, script);
  const failure = swap && (await trySwapFailure(variant, swap));
  if (failure) throw new BuildFailure([failure]);
  return swap?.edge.target.kind === 'url' ? undefined : swap;
}

/** For each page, the swaps of the scripts that it adds. Throws for a script that cannot be built. */
export async function checkScripts({ variant }: Site, pages: SitePage[]): Promise<Swap[][]> {
  const [added, failures] = [[] as Swap[][], [] as Failure[]];
  for (const { page, addingIds } of pages) {
    const { scripts, inline } = page;
    const adding = await Promise.all(addingIds.map(id => variant.sources.load(id)));
    const swaps = await scripts.addedSwaps([
      ...inline.map(({ module }) => module.source),
      ...adding,
    ]);
    added.push(swaps);
    failures.push(
      ...(await scripts.swapFailures([...scripts.swaps, ...swaps])),
      ...[tryAmdFailure(page) ?? []].flat(),
    );
  }
  if (failures.length > 0) throw new BuildFailure(failures);
  return added;
}
