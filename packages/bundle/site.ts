// A static site, from its pages.
import path from 'node:path';
import type { Overlay, Variant, Variants } from '../emit/index.js';
import { crawlOneBuild, fillTemplate, Page } from '../page/index.js';
import {
  findFiles,
  type Options,
  type Project,
  readBytes,
  relativePath,
} from '../project/index.js';
import { decodeHtml } from '../server/index.js';
import { Output } from './output.js';
import { buildPages } from './pages.js';

export interface SiteSetup {
  /** The real paths of the HTML files. */
  pages: string[];
  /** The path under which the site is served, with no final slash. */
  base: string;
  onProgress?: () => void;
}

/** The mode is `production`, unless the config or its environment sets one. */
export const forProduction = (options: Options): Options => ({
  ...options,
  mode: options.mode ?? 'production',
});

function copyPublicFiles({ layout, disk, access }: Project, output: Output): void {
  const folder = layout.publicFolder;
  if (folder === undefined || disk.kind(folder) !== 'folder') return;
  for (const file of findFiles(disk, folder, '**', true)) {
    const real = disk.tryFile(file);
    if (real !== undefined && !access.isSecret(file) && !access.tryRefusal(real))
      output.files.set(relativePath(folder, file), readBytes(real));
  }
}

/** Throws a {@link BuildFailure} for what is wrong in the sources. Writes nothing. */
export async function buildSite(
  variants: Variants,
  { pages, base, onProgress }: SiteSetup,
): Promise<Output> {
  const { project } = variants;
  const { epoch } = project.disk.memo;
  const output = new Output(base);
  // It loads on its own threads while the graph is crawled.
  const bundlerLoads = import('rolldown');
  copyPublicFiles(project, output);
  const byVariant = new Map<Variant, { page: Page; name: string; isBytes: boolean }[]>();
  for (const file of pages) {
    const name = file === project.layout.index ? 'index.html' : relativePath(project.root, file);
    const url = base + variants.paths.toUrlPath(path.join(project.root, name));
    const { html, isBytes } = decodeHtml(readBytes(file));
    output.inputs.add(file);
    const pageWith = (builds?: Overlay['builds']) => {
      const filled = fillTemplate(variants, html, url, base);
      const page = new Page(variants, { html: filled.html, url, base, builds }, filled.outline);
      return { page, variant: page.variant, roots: page.roots };
    };
    const { page } = await crawlOneBuild(epoch, await epoch.settle(pageWith), pageWith, undefined, {
      followsLazy: true,
    });
    byVariant.set(page.variant, [...(byVariant.get(page.variant) ?? []), { page, name, isBytes }]);
  }
  await bundlerLoads;
  for (const [variant, group] of byVariant) {
    const built = await buildPages(
      { variants, variant, epoch, output, onProgress },
      group.map(({ page }) => page),
    );
    group.forEach(({ name, isBytes }, at) =>
      output.files.set(name, Buffer.from(built[at] ?? '', isBytes ? 'latin1' : 'utf8')),
    );
  }
  return output;
}
