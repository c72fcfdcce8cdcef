// Where a specifier leads on one page: its import map, then the resolver, then its mocks.
import { quote, tryDecode } from '../disk/index.js';
import { isScript, MOCK_MODULE, ORIGINAL_PREFIX } from '../load/index.js';
import {
  isPath,
  isUrl,
  miss,
  type RequestKind,
  type Resolution,
  type Resolver,
} from '../resolve/index.js';
import { type NormalizedMap, tryMapSpecifier } from './import-map.js';
import { satisfiesIntegrity } from './integrity.js';
import { isReserved, splitSuffix, type Urls, withoutOwnParams } from './urls.js';

export interface Mock {
  importer: string;
  specifier: string;
  replacement: string | false;
  isFactory?: true;
}

/** What a page lays over its environment. */
export interface Overlay {
  importMap?: NormalizedMap;
  /** Set where a script adds an import map: the keys that it seems to have. */
  scriptedKeys?: string[];
  /** For each package with two builds that must load once, the kind of request whose build it gets. */
  builds?: Record<string, RequestKind>;
  /** The realm is a worker or a worklet. */
  isWorker?: true;
  mocks?: Mock[];
  /** Its policy forbids to compile text, so ES modules stay native. */
  isNative?: true;
  /** A module runs in the place of a classic script, and so is a function also where nothing is packed. */
  hasSwaps?: true;
}

export type Target = Resolution & { mock?: Mock };

export class Targets {
  constructor(
    readonly resolver: Resolver,
    private readonly urls: Urls,
    private readonly overlay: Overlay,
  ) {}

  /** For attributes, to which an import map does not apply. */
  get unmapped(): Targets {
    const { importMap } = this.overlay;
    return new Targets(this.resolver, this.urls, {
      ...this.overlay,
      scriptedKeys: undefined,
      importMap: importMap && { ...importMap, imports: {}, scopes: {} },
    });
  }

  /** A script adds an import map to the page, which may map any specifier. */
  get hasScriptedMap(): boolean {
    return this.overlay.scriptedKeys !== undefined;
  }

  resolve(specifier: string, importer: string, kind: RequestKind = 'import'): Target {
    if (specifier.startsWith(ORIGINAL_PREFIX))
      return this.resolveUnmocked(specifier.slice(ORIGINAL_PREFIX.length), importer, kind);
    const target = this.resolveUnmocked(specifier, importer, kind);
    const mock = this.overlay.mocks?.findLast(candidate =>
      this.#replaces(candidate, specifier, target, kind),
    );
    if (!mock) return target;
    const replacement: Resolution =
      mock.replacement === false
        ? { kind: 'empty' }
        : this.resolveUnmocked(mock.replacement, mock.importer, mock.isFactory ? 'import' : kind);
    // The replacement itself gets the original.
    return replacement.kind === 'file' && replacement.path === importer && !mock.isFactory
      ? target
      : { ...replacement, mock };
  }

  resolveUnmocked(specifier: string, importer: string, kind: RequestKind = 'import'): Resolution {
    if (specifier === MOCK_MODULE) return { kind: 'url', url: this.urls.runtimeFile('mock.js') };
    let resolution = this.#resolveMapped(specifier, importer, kind);
    const build = resolution.dual && this.overlay.builds?.[resolution.dual.folder];
    if (build && build !== kind) resolution = this.#resolveMapped(specifier, importer, build);
    const { integrity, origin = '' } = this.overlay.importMap ?? {};
    if (!integrity || resolution.kind !== 'file') return resolution;
    const { disk } = this.resolver.project;
    const metadata = integrity[origin + this.urls.canonical(resolution.path)];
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
        'Map it to a URL, or to a path that starts with "./" or "/". A prefix must lead to a folder, and keep within it.',
      );
    const written = mapped ?? specifier;
    if (mapped !== undefined && !mapped.startsWith('/')) return { kind: 'url', url: mapped };
    if (!written.startsWith('/') || isUrl(written))
      return this.#resolveName(written, importer, kind);
    const resolution = this.#resolveUrlPath(written, importer, kind);
    // What a page maps is its own affair, even where no file is behind it.
    return mapped !== undefined && resolution.kind === 'miss'
      ? { kind: 'url', url: mapped }
      : resolution;
  }

  #resolveName(specifier: string, importer: string, kind: RequestKind): Resolution {
    const resolution = this.resolver.resolve(specifier, importer, kind);
    const { scriptedKeys } = this.overlay;
    if (!scriptedKeys || isPath(specifier) || kind !== 'import') return resolution;
    const isScripted = scriptedKeys.some(
      key => key === specifier || (key.endsWith('/') && specifier.startsWith(key)),
    );
    return isScripted || (resolution.kind === 'miss' && !resolution.steps)
      ? { kind: 'url', url: specifier }
      : resolution;
  }

  /** Whether the page's import map forbids a specifier. */
  isBlocked(specifier: string, importer: string): boolean {
    return this.#tryMapped(specifier, importer) === null;
  }

  /** Whether the options or the page have their own say about a specifier. */
  isRedirected(specifier: string, importer: string): boolean {
    if (
      specifier === MOCK_MODULE ||
      specifier.startsWith(ORIGINAL_PREFIX) ||
      this.#tryMapped(specifier, importer) !== undefined
    )
      return true;
    if (this.resolver.hasAlias(specifier, importer)) return true;
    return this.overlay.mocks !== undefined && this.resolve(specifier, importer).mock !== undefined;
  }

  #tryMapped(specifier: string, importer: string): string | null | undefined {
    const { importMap } = this.overlay;
    if (!importMap) return undefined;
    const mapped = tryMapSpecifier(importMap, specifier, this.urls.canonical(importer));
    const isOwnUrl = mapped === undefined && specifier.startsWith(`${importMap.origin}/`);
    return isOwnUrl ? specifier.slice(importMap.origin.length) : mapped;
  }

  #resolveUrlPath(url: string, importer: string, kind: RequestKind): Resolution {
    const [pathname, suffix] = splitSuffix(this.urls.withoutBase(url));
    const file = isReserved(pathname) ? undefined : this.urls.paths.tryToFile(pathname);
    if (file === undefined) return { kind: 'url', url };
    let resolution = this.resolver.resolve(file, importer, kind);
    const { project } = this.resolver;
    const inPublic =
      resolution.kind === 'miss'
        ? project.layout.tryPublicFile(tryDecode(pathname) ?? '')
        : undefined;
    // A public script is served untouched, so the browser loads it by itself.
    if (inPublic !== undefined && isScript(project, inPublic) && suffix === '')
      return { kind: 'url', url: this.urls.base + pathname };
    if (inPublic !== undefined) resolution = this.resolver.resolve(inPublic, importer, kind);
    // Generated code names files by their paths on disk.
    const onDisk = resolution.kind === 'miss' && this.resolver.resolve(url, importer, kind);
    if (onDisk && onDisk.kind === 'file') return onDisk;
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
