// A static site, from its pages.
import path from 'node:path';
import { type Epoch, findFiles, relativePath } from '../disk/index.js';
import {
  crawlOneBuild,
  type Engine,
  type Overlay,
  readAhead,
  type Variant,
} from '../graph/index.js';
import { isStyleSheet } from '../load/index.js';
import { decodeHtml, fillTemplate, Page } from '../page/index.js';
import type { Options, Project } from '../project/index.js';
import type { Site } from './build.js';
import type { Content } from './content.js';
import type { Entries } from './entries.js';
import { transformPage } from './html-hooks.js';
import { manifestOf, tryManifestName } from './manifest.js';
import { DEFAULT_FOLDER } from './out/disposable.js';
import { Output, pathOfName } from './output.js';
import type { SitePage } from './page-files.js';
import { buildPages } from './pages.js';
import { addNamedFile } from './scripts.js';

export interface SiteSetup extends Entries {
  /** The folder that the build is for, which plugins are told. */
  out?: string;
  /** Default: true. */
  copiesPublic?: boolean;
  /** Default: as the Vite config has it, or else false. A map holds the project's sources. */
  sourcemap?: boolean;
  onProgress?: () => void;
}

/** The mode is `production`, unless the config or its environment sets one. */
export const forProduction = (options: Options): Options => ({
  ...options,
  mode: options.mode ?? 'production',
});

function copyPublicFiles({ layout, disk }: Project, output: Output): void {
  const folder = layout.publicFolder;
  if (folder === undefined || disk.kind(folder) !== 'folder') return;
  for (const file of findFiles(disk, folder, '**', true)) {
    if (disk.tryRefusal(file)) continue;
    const name = relativePath(folder, file);
    // What a plugin has emitted is stronger.
    if (output.files.has(name)) continue;
    output.files.set(name, output.read(file));
    output.publicFiles.add(name);
  }
}

/** In the variant in which each of its packages has one build. */
async function crawlPage(engine: Engine, epoch: Epoch, file: string): Promise<SitePage> {
  const { layout, root, disk, basePath: base } = engine.project;
  const name = file === layout.index ? 'index.html' : relativePath(root, file);
  const url = base + engine.paths.toUrlPath(path.join(root, name));
  const { html: written, isBytes } = decodeHtml(disk.bytes(file));
  const html = await transformPage(engine, { file, name }, written, ['pre']);
  const pageWith = (builds?: Overlay['builds']) => {
    const filled = fillTemplate(engine, html, url, base);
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

async function tryHooks(
  engine: Engine,
  output: Output,
  out: string | undefined,
  sourcemap: Site['sourcemap'],
) {
  const { project, sources } = engine;
  if (!sources.plugins) return undefined;
  const { OutputHooks } = await import('./hooks/output-hooks.js');
  return new OutputHooks(
    project,
    sources.plugins,
    output,
    out ?? path.join(project.root, DEFAULT_FOLDER),
    sourcemap,
  );
}

/** Throws a {@link BuildFailure} for what is wrong in the sources. Writes nothing. */
export async function buildSite(engine: Engine, setup: SiteSetup): Promise<Output> {
  const { files, copiesPublic = true, onProgress } = setup;
  const { project } = engine;
  const output = new Output(project);
  const manifestName = tryManifestName(project, Boolean(files?.size));
  const sourcemap =
    setup.sourcemap ??
    (project.vite?.config.build.sourcemap as Site['sourcemap'] | undefined) ??
    false;
  const hooks = await tryHooks(engine, output, setup.out, sourcemap);
  try {
    // It comes first, since a plugin may write sources or public files as it starts.
    await hooks?.start();
    const epoch = project.disk.memo.tick();
    // Only a plugin begins another epoch, to see a file that it has written.
    project.disk.memo.isFinal = !hooks;
    if (copiesPublic) copyPublicFiles(project, output);
    const variant = engine.variantFor(project.basePath, undefined);
    const site: Site = { engine, variant, epoch, output, hooks, onProgress, sourcemap };
    const texts = await addEntries(site, setup);
    const addPages = async (bundle: Record<string, object> = {}): Promise<string[]> => {
      const added = new Map<string, Content>();
      for (const [{ page, name, isBytes }, text] of texts) {
        const built = { bundle, chunk: bundle[output.entries.get(name) ?? ''] };
        const html = await transformPage(
          engine,
          { file: page.file, name },
          text,
          ['normal', 'post'],
          built,
        );
        added.set(name, isBytes ? Buffer.from(html, 'latin1') : html);
      }
      if (manifestName !== undefined) added.set(manifestName, manifestOf(project, output));
      for (const [name, content] of added) output.setFile(name, content);
      return [...added.keys()];
    };
    await (hooks ? hooks.generate(site, addPages) : addPages());
    return output;
  } catch (error) {
    await hooks?.fail(error);
    throw error;
  }
}
