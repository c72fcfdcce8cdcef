// `this.emitFile`: the files that plugins add to a build.
import path from 'node:path';
import { isObject, quote } from '../../disk/index.js';
import type { Project } from '../../project/index.js';
import { isOutputName } from '../out/list.js';
import { type Output, pathOfName } from '../output.js';

export interface Emitted {
  type: 'asset' | 'chunk' | 'prebuilt-chunk';
  name?: string;
  /** Its path in the output folder. The plugin gives it, or else it is set once the content is known. */
  fileName?: string;
  /** For a chunk: its module, and the module that this counts from. */
  id?: string;
  importer?: string;
}

/** The path of a plugin's file. Throws where a build may not write to it. */
export function checkedPath(fileName: unknown): string {
  const name = typeof fileName === 'string' ? path.posix.normalize(fileName) : undefined;
  if (isOutputName(name) && !path.win32.isAbsolute(name)) return name;
  throw new Error(
    `${quote(fileName)} is outside the output folder, or a name that no build writes`,
  );
}

export function checkedContent(content: unknown, name = 'a file'): string | Uint8Array {
  if (typeof content === 'string' || content instanceof Uint8Array) return content;
  throw new TypeError(`the content of ${name} is neither a string nor bytes`);
}

export class EmittedFiles {
  /** By reference. */
  readonly files = new Map<string, Emitted>();
  /** Hears of each asset once it is in the output. */
  onAsset: ((file: string) => void) | undefined;

  constructor(
    private readonly project: Project,
    private readonly output: Output,
  ) {}

  /** What `this` offers in each hook. */
  readonly context = {
    emitFile: (file: unknown): string => this.#emit(isObject(file) ? file : {}),
    getFileName: (reference: string): string => this.pathOf(reference),
    setAssetSource: (reference: string, source: unknown): void =>
      this.#setContent(this.get(reference), source),
  };

  get(reference: string): Emitted {
    const emitted = this.files.get(reference);
    if (!emitted) throw new Error(`no file was emitted as ${quote(reference)}`);
    return emitted;
  }

  pathOf(reference: string): string {
    const { fileName, name, id } = this.get(reference);
    if (fileName !== undefined) return fileName;
    throw new Error(`${quote(name ?? id ?? reference)} has no file name until it has its content`);
  }

  #emit(file: Record<string, unknown>): string {
    const { type, fileName, source = file.code, originalFileName } = file;
    if (type !== 'asset' && type !== 'prebuilt-chunk' && (type !== 'chunk' || !file.id))
      throw new TypeError(
        'this.emitFile() takes an "asset", a "prebuilt-chunk", or a "chunk" with an id',
      );
    if (type === 'chunk' && this.onAsset)
      throw new Error('a chunk must be emitted before the chunks are rendered');
    const { disk, root } = this.project;
    const refusal =
      typeof originalFileName === 'string' && disk.tryRefusal(path.resolve(root, originalFileName));
    if (refusal) throw new Error(refusal.reason);
    const { name, id, importer } = file as Partial<Emitted>;
    const emitted: Emitted = { type, name, id, importer };
    if (fileName) emitted.fileName = checkedPath(fileName);
    if (type !== 'chunk' && source !== undefined) this.#setContent(emitted, source);
    const reference = `file${this.files.size}`;
    this.files.set(reference, emitted);
    return reference;
  }

  #setContent(emitted: Emitted, source: unknown): void {
    const { output } = this;
    const { name = 'asset', fileName } = emitted;
    const content = checkedContent(source, quote(fileName ?? name));
    if (fileName !== undefined) output.setFile(fileName, content);
    emitted.fileName =
      fileName ?? pathOfName(output.addAsset(checkedPath(path.basename(name)), content));
    this.onAsset?.(emitted.fileName);
  }
}
