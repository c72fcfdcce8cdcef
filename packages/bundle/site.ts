// A static site, from its pages.
import path from 'node:path';
import { type Epoch, relativePath } from '../disk/index.js';
import {
  crawlOneBuild,
  type Engine,
  type Overlay,
  readAhead,
  type Variant,
} from '../graph/index.js';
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
export async function crawlPage(
  engine: Engine,
  epoch: Epoch,
  file: string,
  text?: string,
): Promise<SitePage> {
  const { layout, root, disk, basePath: base } = engine.project;
  const name = file === layout.index ? 'index.html' : relativePath(root, file);
  const url = base + engine.paths.toUrlPath(path.join(root, name));
  const { html, isBytes } =
    text === undefined ? decodeHtml(disk.bytes(file)) : { html: text, isBytes: false };
  const pageWith = (builds?: Overlay['builds']) => {
    const written = templateOf(html);
    const filled = text === undefined ? fillTemplate(engine, written, url, base) : written;
    const page = new Page(engine, { html: filled.html, url, base, builds }, filled.outline);
    return { page, variant: page.variant, roots: page.roots };
  };
  const first = await epoch.settle(pageWith);
  await readAhead(first.variant, epoch, first.roots);
  const { page, graph } = await crawlOneBuild(epoch, first, pageWith, undefined, {
    followsLazy: true,
  });
  const addingIds = [...graph.keys()].filter(id => graph.get(id)?.namesScript);
  return { page, name, isBytes, addingIds };
}

/** The same for scripts that no page names. Any of them may meet in one page. */
async function crawlScripts(engine: Engine, epoch: Epoch, roots: string[]): Promise<Variant> {
  const { basePath } = engine.project;
  const startWith = (builds?: Overlay['builds']) => ({
    variant: engine.variantFor(basePath, undefined, { builds }),
    roots,
  });
  const first = startWith();
  await readAhead(first.variant, epoch, roots);
  const options = { followsLazy: true };
  return (await crawlOneBuild(epoch, first, startWith, undefined, options)).variant;
}

/** Adds all but the pages and the manifest to the output. Returns the HTML of each page. */
async function addEntries(site: Site, entries: Entries): Promise<Map<SitePage, string>> {
  const { engine, epoch, output } = site;
  const { files = [] } = entries;
  const pages: SitePage[] = [];
  for (const file of entries.pages) pages.push(await crawlPage(engine, epoch, file));
  const scripts = [...files].filter(([, file]) => !isStyleSheet(file));
  const ofScripts = await crawlScripts(
    engine,
    epoch,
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
  const epoch = project.disk.memo.tick();
  project.disk.memo.isFinal = true;
  for (const [name, file] of publicFiles) {
    output.files.set(name, output.read(file));
    output.publicFiles.add(name);
  }
  const variant = engine.variantFor(project.basePath, undefined);
  const site: Site = { engine, variant, epoch, output, onProgress, sourcemap };
  for (const [{ name, isBytes }, html] of await addEntries(site, setup))
    output.files.set(name, isBytes ? Buffer.from(html, 'latin1') : html);
  if (files?.size) output.files.set(MANIFEST, manifestOf(project, output));
  return output;
}
