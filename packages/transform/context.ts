import path from 'node:path';
import {
  type Environment,
  isDependency,
  picomatch,
  type Project,
  relativePath,
  tryInstalledName,
} from '../project/index.js';
import type { Interop } from '../protocol/index.js';
import type { Resolver } from '../resolve/index.js';
import { Barrels } from './barrels.js';
import { type Defines, definesOf } from './defines.js';
import { Exports } from './exports.js';
import type { Sources } from './sources.js';
import { type Overlay, Targets } from './targets.js';
import type { Urls } from './urls.js';

/** What else answers requests on the same server. */
export interface Company {
  /** Other middleware or plugins may serve a path that has no file. */
  othersServe: boolean;
  /** Other plugins may change modules, so a file on disk is not the last word. */
  othersTransform: boolean;
}

/** All that shapes the modules of one variant: an environment, plus what one page lays over it. */
export class Context {
  readonly environment: Environment;
  readonly targets: Targets;
  readonly exports: Exports;
  readonly defines: Defines;
  /** Undefined where every file is served. */
  readonly barrels: Barrels | undefined;
  readonly isStubbable: (file: string) => boolean;

  constructor(
    readonly project: Project,
    readonly sources: Sources,
    readonly urls: Urls,
    readonly company: Company,
    resolver: Resolver,
    overlay: Overlay,
  ) {
    this.environment = resolver.environment;
    this.targets = new Targets(resolver, urls, overlay);
    this.exports = new Exports(project.disk, sources, this.targets);
    this.defines = definesOf(this.environment);
    this.isStubbable = stubbableMatcher(project);
    this.barrels = this.packs
      ? new Barrels(project, sources, this.targets, this.exports, this.isStubbable)
      : undefined;
  }

  /** Whether modules may reach the browser other than by a request each. */
  get packs(): boolean {
    return this.project.settings.pack && !this.company.othersTransform;
  }

  interopOf(importer: string): Interop {
    const { settings, manifests } = this.project;
    if (settings.interop !== 'auto') return settings.interop;
    return /\.m[jt]s$/.test(importer) || manifests.typeOf(importer) === 'module' ? 'node' : 'babel';
  }
}

function stubbableMatcher({
  settings: { stubbable },
  underTestRunner,
  root,
  manifests,
}: Project): (file: string) => boolean {
  if (!stubbable) return file => underTestRunner && !isDependency(file);
  const globs = stubbable.map(entry =>
    (path.isAbsolute(entry) ? relativePath(root, entry) : entry)
      .replace(/^(!?)\.\//, '$1')
      .replace(/\/$/, ''),
  );
  const withContents = (list: string[]): string[] => list.flatMap(glob => [glob, `${glob}/**`]);
  const ignore = withContents(
    globs.filter(glob => glob.startsWith('!')).map(glob => glob.slice(1)),
  );
  const matches = picomatch()(withContents(globs.filter(glob => !glob.startsWith('!'))), {
    dot: true,
    ignore,
  });
  // A glob such as `**/*.js` is not meant for dependencies.
  const namesDependencies = globs.some(glob => glob.includes('node_modules'));
  return file => {
    const owner = manifests.tryOwnerOf(file);
    if (
      owner &&
      [owner.name, tryInstalledName(owner.folder)].some(
        name => name !== undefined && stubbable.includes(name),
      )
    )
      return true;
    return (namesDependencies || !isDependency(file)) && matches(relativePath(root, file));
  };
}
export type VariantContext = Context;
