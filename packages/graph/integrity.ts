import { createHash } from 'node:crypto';
import { type Disk, explanationOf } from '../disk/index.js';

const ALGORITHMS = ['sha512', 'sha384', 'sha256'];

export const digestOf = (algorithm: string, content: string | Buffer): string =>
  createHash(algorithm).update(content).digest('base64');

/**
 * Whether a file matches Subresource Integrity metadata, of which only the strongest algorithm counts.
 * A page's digests describe files on disk, which barewire serves rewritten, so the browser cannot check them.
 */
export function satisfiesIntegrity(disk: Disk, file: string, metadata: string): boolean {
  const listed = [...metadata.matchAll(/(?<!\S)(sha\d+)-([^\s?]*)/gi)];
  const listedFor = (algorithm: string): string[] =>
    listed.flatMap(([, name = '', digest = '']) =>
      name.toLowerCase() === algorithm ? digest : [],
    );
  const strongest = ALGORITHMS.find(algorithm => listedFor(algorithm).length > 0);
  if (strongest === undefined) return true;
  if (disk.kind(file) !== 'file') return false;
  let actual: string;
  try {
    actual = digestOf(strongest, disk.bytes(file));
  } catch (error) {
    explanationOf(error);
    // Loading the file runs into the same fault, and reports it.
    return true;
  }
  return listedFor(strongest).some(
    digest => Buffer.from(digest, 'base64').toString('base64') === actual,
  );
}
