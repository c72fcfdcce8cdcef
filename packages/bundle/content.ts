// What a file of a build holds.
import crypto from 'node:crypto';
import fs from 'node:fs';
import { BarewireError, type Disk, fileSystemFor, limits } from '../disk/index.js';

/** A file that is too large to hold in memory, and has passed the access check. */
export class LargeFile {
  constructor(
    readonly path: string,
    readonly size: number,
  ) {}
}

export type Content = string | Uint8Array | LargeFile;

const CHUNK_BYTES = 1 << 20;

/** The content of a file that is copied as it is. Throws if the access check refuses it. */
export function contentOf(disk: Disk, file: string): Content {
  const refusal = disk.tryRefusal(file);
  if (refusal) throw new BarewireError(refusal.reason, refusal.remedy);
  const size = disk.kind(file) === 'file' ? fileSystemFor(file).statSync(file).size : 0;
  return size > limits.fileBytes ? new LargeFile(file, size) : disk.bytes(file);
}

export const sizeOf = (content: Content): number =>
  content instanceof LargeFile ? content.size : Buffer.byteLength(content);

export const digestOf = (content: Content): string =>
  content instanceof LargeFile ? digestOfFile(content.path) : crypto.hash('sha1', content);

function digestOfFile(file: string): string {
  const [digest, chunk] = [crypto.createHash('sha1'), Buffer.allocUnsafe(CHUNK_BYTES)];
  const descriptor = fs.openSync(file, 'r');
  try {
    for (let length; (length = fs.readSync(descriptor, chunk)) > 0;)
      digest.update(chunk.subarray(0, length));
  } finally {
    fs.closeSync(descriptor);
  }
  return digest.digest('hex');
}

export const holds = (file: string, content: Content): boolean =>
  fs.statSync(file).size === sizeOf(content) && digestOfFile(file) === digestOf(content);

/** Fails with `EEXIST` rather than replace a file. */
export function createFile(file: string, content: Content): void {
  if (content instanceof LargeFile) fs.copyFileSync(content.path, file, fs.constants.COPYFILE_EXCL);
  else fs.writeFileSync(file, content, { flag: 'wx' });
}
