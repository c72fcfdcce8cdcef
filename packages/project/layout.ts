// Where a project keeps its page, its entry and its public files.
import path from 'node:path';
import { type Disk, explanationOf, isInside } from '../disk/index.js';
import { declares, type Manifests, type Package } from './manifests.js';
import type { Settings } from './options.js';

const ENTRIES = ['js', 'jsx', 'ts', 'tsx', 'mjs'].map(extension => `src/index.${extension}`);

export class Layout {
  constructor(
    private readonly root: string,
    private readonly settings: Settings,
    private readonly disk: Disk,
    private readonly manifests: Manifests,
  ) {}

  get isReactScripts(): boolean {
    return declares(this.#tryPackage(), 'react-scripts');
  }

  /** The module for a page that has none, from the root. */
  get entry(): string | undefined {
    const isFile = (name: string): boolean => this.disk.kind(path.join(this.root, name)) === 'file';
    return this.settings.entry ?? (this.isReactScripts ? ENTRIES.find(isFile) : undefined);
  }

  /** The origin that answers what react-scripts' server has no file for. */
  get fallbackProxy(): string | undefined {
    const proxy = this.isReactScripts ? this.#tryPackage()?.manifest.proxy : undefined;
    return typeof proxy === 'string' ? proxy : undefined;
  }

  /** The config with which react-scripts runs Tailwind, which needs no PostCSS config there. */
  get tailwindConfig(): string | undefined {
    if (!this.isReactScripts || !declares(this.#tryPackage(), 'tailwindcss')) return undefined;
    const file = path.join(this.root, 'tailwind.config.js');
    return this.disk.kind(file) === 'file' ? file : undefined;
  }

  get publicFolder(): string | undefined {
    const { publicDir } = this.settings;
    return publicDir === false ? undefined : path.resolve(this.root, publicDir);
  }

  /** The root's page. Where an entry is added to it, it may lie in the public folder. */
  get index(): string {
    const own = path.join(this.root, 'index.html');
    const hasOwn = this.disk.kind(own) === 'file' || this.entry === undefined;
    return (hasOwn ? undefined : this.tryPublicFile('/index.html')) ?? own;
  }

  /** The public file for a decoded URL path. */
  tryPublicFile(pathname: string): string | undefined {
    const folder = this.publicFolder;
    if (folder === undefined || this.disk.kind(folder) !== 'folder') return undefined;
    const file = path.join(folder, pathname.replace(/\/$/, '/index.html'));
    return isInside(folder, file) ? this.disk.tryFile(file) : undefined;
  }

  #tryPackage(): Package | undefined {
    try {
      return this.manifests.tryAt(this.root);
    } catch (error) {
      // The first import runs into a broken manifest too, and reports it.
      return void explanationOf(error);
    }
  }
}
