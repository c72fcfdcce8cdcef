// Files that outlive the server. Whatever goes wrong with one costs time, and nothing else.
import fs from 'node:fs';
import path from 'node:path';
import { crc32 } from 'node:zlib';
import { ancestors, limits } from '../../disk/index.js';

const CHECKSUM_BYTES = 4;

export class CacheFolder {
  private constructor(private readonly folder: string) {}

  /** In the nearest `node_modules`. A project that has none gets none. */
  static tryFor(root: string): CacheFolder | undefined {
    const found = [...ancestors(root)]
      .map(each => path.join(each, 'node_modules'))
      .find(each => fs.existsSync(each));
    return found === undefined
      ? undefined
      : new CacheFolder(path.join(found, '.cache', 'barewire'));
  }

  /** Undefined for a file that is missing, torn or not ours. */
  tryRead(name: string): Buffer | undefined {
    try {
      const file = path.join(this.folder, name);
      const stats = fs.statSync(file, { throwIfNoEntry: false });
      if (!stats?.isFile() || stats.size > limits.cacheBytes) return undefined;
      const bytes = fs.readFileSync(file);
      const content = bytes.subarray(CHECKSUM_BYTES);
      return bytes.readUInt32BE() === crc32(content) ? content : undefined;
    } catch {
      return undefined;
    }
  }

  /** A rename makes the file appear whole, whatever another server does. */
  async write(name: string, content: Buffer): Promise<void> {
    if (content.length > limits.cacheBytes) return;
    const temporary = path.join(this.folder, `${name}.${process.pid}.${Date.now()}`);
    const checksum = Buffer.alloc(CHECKSUM_BYTES);
    checksum.writeUInt32BE(crc32(content));
    try {
      await fs.promises.mkdir(this.folder, { recursive: true });
      await fs.promises.writeFile(temporary, [checksum, content]);
      await fs.promises.rename(temporary, path.join(this.folder, name));
      await this.#trim();
    } catch {
      await fs.promises.rm(temporary, { force: true }).catch(() => undefined);
    }
  }

  /** The oldest files go first. */
  async #trim(): Promise<void> {
    const names = await fs.promises.readdir(this.folder);
    const files = await Promise.all(
      names.map(async name => ({
        file: path.join(this.folder, name),
        stats: await fs.promises.lstat(path.join(this.folder, name)),
      })),
    );
    let total = 0;
    for (const [at, { file, stats }] of files
      .sort((a, b) => b.stats.mtimeMs - a.stats.mtimeMs)
      .entries())
      if ((total += stats.size) > limits.cacheBytes || at >= limits.cacheFiles)
        await fs.promises.rm(file, { force: true });
  }
}
