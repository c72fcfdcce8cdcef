// What a build starts from: pages, and the scripts and sheets of pages that another server renders.
import path from 'node:path';
import { BarewireError, isInside, relativePath } from '../disk/index.js';
import { isScript, isStyleSheet } from '../load/index.js';
import type { Project } from '../project/index.js';

export interface Entries {
  /** The real paths of the HTML files. */
  pages: string[];
  /** The real path of each script and sheet, by the name that it has in the manifest. */
  files?: ReadonlyMap<string, string>;
}

const REMEDY = 'Name the HTML pages, scripts or sheets of the project to build.';

/** @param named They count from the working folder, or else from the root. Without any, the root's page counts. */
export function findEntries(project: Project, named: string[]): Required<Entries> {
  const { disk, root, layout } = project;
  const [pages, files] = [new Set<string>(), new Map<string, string>()];
  for (const entry of named.length > 0 ? named : [layout.index]) {
    const shown = named.length > 0 ? entry : disk.show(entry);
    const spelled = [path.resolve(entry), path.resolve(root, entry)]
      .flatMap(place => [place, path.join(place, 'index.html')])
      .find(place => disk.kind(place) === 'file');
    const file = spelled && disk.tryFile(spelled);
    if (!file) throw new BarewireError(`There is no file ${shown}.`, REMEDY);
    const isPage = /\.html?$/i.test(file);
    if (!isInside(root, file) || !(isPage || isScript(project, file) || isStyleSheet(file)))
      throw new BarewireError(`${shown} is no HTML page, script or sheet in this folder.`, REMEDY);
    if (isPage) pages.add(file);
    else files.set(relativePath(root, isInside(root, spelled) ? spelled : file), file);
  }
  return { pages: [...pages], files };
}
