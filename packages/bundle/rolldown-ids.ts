// The ids by which Rolldown knows modules. They hold no path of the disk.
import type { SourceDescription } from 'rolldown';
import { hash } from '../disk/index.js';
import type { Module, Variant } from '../graph/index.js';
import { isSheetValue, type Source } from '../load/index.js';
import type { Build } from './build.js';

/** An asset's URL, or a sheet as text or as an object: a module with only a default export. */
export const isValue = ({ format, suffix }: Source): boolean =>
  format === 'css'
    ? isSheetValue(suffix)
    : !['module', 'commonjs', 'script', 'json'].includes(format);

export const isPlainSheet = (source: Source): boolean =>
  source.format === 'css' && !source.classNames && !isValue(source);

/** Its extension tells Rolldown a module's format, and which rule of interop its imports get. */
export function extensionFor(variant: Variant, source: Source): string {
  const { format, file } = source;
  if (format === 'json') return '.json';
  if (isValue(source) || isPlainSheet(source)) return '.mjs';
  if (format !== 'module') return '.cjs';
  return variant.interopOf(file) === 'node' ? '.mjs' : '.js';
}

export const hasSideEffects = ({ variant }: Build, { file }: Source): boolean =>
  variant.project.manifests.mayHaveSideEffects(file);

/** An id less what {@link RolldownIds} adds to the path of its URL. */
export const withoutMark = (id: string): string => id.replace(/~\w*\.\w+$/, '');

export class RolldownIds {
  /** By id. An inline script has its module too, since the graph lacks it. */
  readonly sources = new Map<string, { source: Source; inline: Module | undefined }>();
  /** By id, the modules that have no source. */
  readonly texts = new Map<string, SourceDescription>();
  readonly #ids = new Map<Source, string>();

  constructor(private readonly build: Build) {}

  /** @param unique Tells the inline scripts of one page apart. */
  idOf(source: Source, inline?: Module, unique = ''): string {
    const known = inline ? undefined : this.#ids.get(source);
    if (known !== undefined) return known;
    const { variant, onProgress } = this.build;
    const mark = source.suffix === '' ? unique : hash(source.suffix);
    const id = `${variant.urls.paths.toUrlPath(source.file).slice(1)}~${mark}${extensionFor(variant, source)}`;
    if (!inline) this.#ids.set(source, id);
    if (this.sources.has(id)) return id;
    this.sources.set(id, { source, inline });
    onProgress?.();
    return id;
  }

  /** Returns the id. */
  madeUp(id: string, text: SourceDescription): string {
    if (!this.texts.has(id)) this.texts.set(id, text);
    return id;
  }

  /** Undefined for a module that is made up. */
  readonly trySourceOf = (id: string): Source | undefined => this.sources.get(id)?.source;
}
