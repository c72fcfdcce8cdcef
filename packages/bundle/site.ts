// A static site, from its pages.
import path from 'node:path';
import { relativePath } from '../disk/index.js';
import { crawlOneBuild, type Engine, type Overlay, type Variant } from '../graph/index.js';
import { isStyleSheet } from '../load/index.js';
import { decodeHtml, fillTemplate, Page, templateOf } from '../page/index.js';
import type { Options } from '../project/index.js';
import type { Site } from './build.js';
import type { Entries } from './entries.js';
import { MANIFEST, manifestOf } from './manifest.js';
import { Output, pathOfName } from './output.js';
import type { SitePage } from './page-files.js';
import { buildPages } from './pages.js';
import { addNamedFile } from './scripts.js';

export interface SiteSetup extends Entries {
  /** From {@link publicFilesOf}. */
  publicFiles?: ReadonlyMap<string, string>;
  /** Default: false, since a map holds the project's sources. */
  sourcemap?: boolean;
  onProgress?: () => void;
}

/** The mode is `production`, unless the config or its environment sets one. */
export const forProduction = <T extends Options>(options: T): T => ({
  ...options,
  mode: options.mode ?? 'production',
});

/**
 * In the variant in which each of its packages has one build.
 *
 * @param text Its HTML, where Vite has read it and will fill it in.
 */
export async function crawlPage(engine: Engine, file: string, text?: string): Promise<SitePage> {
  const { layout, root, disk, basePath: base } = engine.project;
  const name = file === layout.index ? 'index.html' : relativePath(root, file);
  const url = base + engine.paths.toUrlPath(path.join(root, name));
  const { html, isBytes } =
    text === undefined ? decodeHtml(disk.bytes(file)) : { html: text, isBytes: false };
  const pageWith = async (builds?: Overlay['builds']): Promise<Page> => {
    const written = templateOf(html);
    const filled = text === undefined ? await fillTemplate(engine, written, url, base) : written;
    return Page.of(engine, { html: filled.html, url, base, builds }, filled.outline);
  };
  const [page, graph] = await crawlOneBuild(await pageWith(), pageWith, undefined, {
    followsLazy: true,
  });
  const addingIds = [...graph.keys()].filter(id => graph.get(id)?.namesScript);
  return { page, name, isBytes, addingIds };
}

/** The same for scripts that no page names. Any of them may meet in one page. */
async function crawlScripts(engine: Engine, roots: string[]): Promise<Variant> {
  const { basePath } = engine.project;
  const startWith = (builds?: Overlay['builds']) => ({
    variant: engine.variantFor(basePath, undefined, { builds }),
    roots,
  });
  const options = { followsLazy: true };
  return (await crawlOneBuild(startWith(), startWith, undefined, options))[0].variant;
}

/** Adds all but the pages and the manifest to the output. Returns the HTML of each page. */
async function addEntries(site: Site, entries: Entries): Promise<Map<SitePage, string>> {
  const { engine, output } = site;
  const { files = [] } = entries;
  const pages: SitePage[] = [];
  for (const file of entries.pages) pages.push(await crawlPage(engine, file));
  const scripts = [...files].filter(([, file]) => !isStyleSheet(file));
  const ofScripts = await crawlScripts(
    engine,
    scripts.map(([, file]) => file),
  );
  for (const [name, file] of files)
    if (isStyleSheet(file))
      output.entries.set(name, pathOfName(await addNamedFile(site, file, false)));
  const texts = new Map<SitePage, string>();
  for (const variant of new Set([...pages.map(({ page }) => page.variant), ofScripts])) {
    const group = pages.filter(({ page }) => page.variant === variant);
    const built = await buildPages(
      { ...site, variant },
      group,
      variant === ofScripts ? scripts : [],
    );
    group.forEach((page, at) => texts.set(page, built[at] ?? ''));
  }
  return texts;
}

/** Throws a {@link BuildFailure} for what is wrong in the sources. Writes nothing. */
export async function buildSite(engine: Engine, setup: SiteSetup): Promise<Output> {
  const { files, publicFiles = [], onProgress, sourcemap = false } = setup;
  const { project } = engine;
  const output = new Output(project);
  for (const [name, file] of publicFiles) {
    output.files.set(name, output.read(file));
    output.publicFiles.add(name);
  }
  const variant = engine.variantFor(project.basePath, undefined);
  const site: Site = { engine, variant, output, onProgress, sourcemap };
  for (const [{ name, isBytes }, html] of await addEntries(site, setup))
    output.files.set(name, isBytes ? Buffer.from(html, 'latin1') : html);
  if (files?.size) output.files.set(MANIFEST, manifestOf(project, output));
  return output;
}
