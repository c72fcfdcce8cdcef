// The files of a build. They stay in memory until all are ready, so a failed build writes nothing.
import path from 'node:path';
import { type Failure, hash, readBytes } from '../project/index.js';

export const ASSETS_FOLDER = 'assets';

/** Safe in a URL as it stands, and never a hidden file. */
export const safeName = (file: string): string =>
  path
    .parse(file)
    .name.replace(/[^\w-]+/g, '_')
    .replace(/^_+/, '') || 'file';

export class Output {
  /** By path in the output folder. */
  readonly files = new Map<string, string | Uint8Array>();
  /** Every file that the build has read. */
  readonly inputs = new Set<string>();
  readonly warnings = new Map<string, Failure>();

  /** @param base The path under which the site is served, with no final slash. */
  constructor(readonly base: string) {}

  /** Returns the name that it gets in the folder of assets, where all chunks are too. */
  addAsset(file: string, content: string | Uint8Array, extension = path.extname(file)): string {
    const name = `${safeName(file)}-${hash(content).slice(0, 8)}${extension.replace(/[^\w.]/g, '_')}`;
    this.files.set(`${ASSETS_FOLDER}/${name}`, content);
    return name;
  }

  copyAsset(file: string): string {
    this.inputs.add(file);
    return this.addAsset(file, readBytes(file));
  }

  urlOf(name: string): string {
    return `${this.base}/${ASSETS_FOLDER}/${name}`;
  }

  warn(failure: Failure): void {
    this.warnings.set(failure.id, failure);
  }
}

/** What stops a build. */
export class BuildFailure extends Error {
  constructor(readonly failures: Failure[]) {
    super(failures.map(({ message }) => message).join('\n'));
  }
}
