// Where a specifier leads on one page: its import map, then the resolver, then its mocks.
import { quote } from '../project/index.js';
import {
  isPath,
  isUrl,
  miss,
  type RequestKind,
  type Resolution,
  type Resolver,
} from '../resolve/index.js';
import { type ImportMap, tryMapSpecifier } from './import-map.js';
import { satisfiesIntegrity } from './integrity.js';
import { isReserved, splitSuffix, type Urls, withoutOwnParams } from './urls.js';

export const MOCK_MODULE = 'barewire/mock';

export interface Mock {
  importer: string;
  specifier: string;
  replacement: string | false;
}

/** What a page lays over its environment. */
export interface Overlay {
  importMap?: ImportMap;
  mocks?: Mock[];
  /** Its policy forbids to compile text, so ES modules stay native. */
  isNative?: true;
}

export type Target = Resolution & { mock?: Mock };

export class Targets {
  constructor(
    readonly resolver: Resolver,
    private readonly urls: Urls,
    private readonly overlay: Overlay,
  ) {}

  resolve(specifier: string, importer: string, kind: RequestKind = 'import'): Target {
    const target = this.resolveUnmocked(specifier, importer, kind);
    const mock = this.overlay.mocks?.findLast(candidate =>
      this.#replaces(candidate, specifier, target, kind),
    );
    if (!mock) return target;
    const replacement: Resolution =
      mock.replacement === false
        ? { kind: 'empty' }
        : this.resolveUnmocked(mock.replacement, mock.importer, kind);
    // The replacement itself gets the original.
    return replacement.kind === 'file' && replacement.path === importer
      ? target
      : { ...replacement, mock };
  }

  resolveUnmocked(specifier: string, importer: string, kind: RequestKind = 'import'): Resolution {
    if (specifier === MOCK_MODULE) return { kind: 'url', url: this.urls.fixed('runtime/mock.js') };
    const resolution = this.#resolveMapped(specifier, importer, kind);
    const { integrity } = this.overlay.importMap ?? {};
    if (!integrity || resolution.kind !== 'file') return resolution;
    const { disk } = this.resolver.project;
    const metadata = integrity[this.urls.plain(resolution.path)];
    if (metadata === undefined || satisfiesIntegrity(disk, resolution.path, metadata))
      return resolution;
    return miss(
      `${disk.show(resolution.path)} does not match its "integrity" in the page's import map.`,
      'Restore the file, or update the digest.',
    );
  }

  #resolveMapped(specifier: string, importer: string, kind: RequestKind): Resolution {
    const mapped = this.#tryMapped(specifier, importer);
    if (mapped === null)
      return miss(
        `The page's import map blocks ${quote(specifier)}.`,
        'Map it to a URL, or to a path that starts with "./" or "/".',
      );
    const written = mapped ?? specifier;
    if (!written.startsWith('/') || isUrl(written))
      return this.resolver.resolve(written, importer, kind);
    const resolution = this.#resolveUrlPath(written, importer, kind);
    // What a page maps is its own affair, even where no file is behind it.
    return mapped !== undefined && resolution.kind === 'miss'
      ? { kind: 'url', url: mapped }
      : resolution;
  }

  /** Whether the options or the page have their own say about a specifier. */
  isRedirected(specifier: string, importer: string): boolean {
    if (specifier === MOCK_MODULE || this.#tryMapped(specifier, importer) !== undefined)
      return true;
    return (
      this.resolver.hasAlias(specifier, importer) ||
      this.resolve(specifier, importer).mock !== undefined
    );
  }

  #tryMapped(specifier: string, importer: string): string | null | undefined {
    const { importMap } = this.overlay;
    return importMap && tryMapSpecifier(importMap, specifier, this.urls.plain(importer));
  }

  #resolveUrlPath(url: string, importer: string, kind: RequestKind): Resolution {
    const [pathname, suffix] = splitSuffix(this.urls.withoutBase(url));
    const file = isReserved(pathname) ? undefined : this.urls.paths.tryToFile(pathname);
    if (file === undefined) return { kind: 'url', url };
    const resolution = this.resolver.resolve(file, importer, kind);
    return resolution.kind === 'file' && suffix !== ''
      ? { ...resolution, suffix: withoutOwnParams(suffix) }
      : resolution;
  }

  #replaces(mock: Mock, specifier: string, target: Resolution, kind: RequestKind): boolean {
    const original = this.resolveUnmocked(mock.specifier, mock.importer, kind);
    if (original.kind === 'file') return target.kind === 'file' && original.path === target.path;
    if (original.kind === 'built-in')
      return target.kind === 'built-in' && target.name === original.name;
    return !isPath(specifier) && specifier === mock.specifier;
  }
}
