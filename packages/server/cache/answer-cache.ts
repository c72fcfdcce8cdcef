// Keeps the answers that take a crawl: pages and `import()`. While no file changes, a reload or a
// restart then costs one `stat` for each.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { LRUCache } from 'lru-cache';
import type { Variants } from '../../emit/index.js';
import { type Pack, Packs } from '../../page/index.js';
import { type Epoch, hash, ownManifestPath } from '../../project/index.js';
import { CacheFolder } from './cache-folder.js';
import { encodeSnapshot, type Snapshot, tryDecodeSnapshot } from './snapshot.js';

/** The page that was asked for loads first. */
const WRITE_DELAY_MS = 400;
const COMPILERS = ['oxc-parser', 'oxc-transform', 'esbuild', 'typescript', 'postcss-modules'];

/** Changes with each install of barewire, and of what compiles for it. */
function installStamp(): string {
  const require = createRequire(ownManifestPath);
  const manifests = COMPILERS.map(name =>
    require.resolve
      .paths(name)
      ?.map(folder => `${folder}/${name}/package.json`)
      .find(file => fs.existsSync(file)),
  );
  const files = [fileURLToPath(import.meta.url), ownManifestPath, ...manifests];
  return files.map(file => file && fs.statSync(file, { throwIfNoEntry: false })?.ctimeMs).join();
}

export class AnswerCache {
  readonly #key: string;
  readonly #folder: CacheFolder | undefined;
  readonly #snapshots = new LRUCache<string, Snapshot>({ max: 50 });
  readonly #timers = new Map<string, NodeJS.Timeout>();

  constructor(
    private readonly variants: Variants,
    private readonly packs: Packs,
  ) {
    const { root, settings, environmentName, isHot } = variants.project;
    this.#key = hash(JSON.stringify([installStamp(), root, settings, environmentName, isHot]));
    this.#folder = settings.cache ? CacheFolder.tryFor(root) : undefined;
  }

  /** Whether the answer for a URL is at hand, as far as that is known before it is asked for. */
  has(url: string, epoch: Epoch): boolean {
    return this.#tryCurrent(url, epoch) !== undefined;
  }

  /** @param compute Its answer must be JSON, and it must make its packs through the given store. */
  async get<T>(
    url: string,
    question: string,
    epoch: Epoch,
    compute: (packs: Packs) => Promise<T>,
  ): Promise<T> {
    const { project } = this.variants;
    const known = this.#tryCurrent(url, epoch);
    if (known?.question === hash(question)) {
      for (const pack of known.packs) this.packs.keep(pack);
      return known.answer as T;
    }
    const { changeCount } = project.disk;
    const made: Pack[] = [];
    const answer = await compute(new Packs(pack => (made.push(pack), this.packs.keep(pack))));
    clearTimeout(this.#timers.get(url));
    const keep = (): void => {
      this.#timers.delete(url);
      // What the project's own compilers depend on cannot be known.
      const inputs =
        project.disk.changeCount === changeCount && !project.hasRunCompiler
          ? project.disk.tryStates()
          : undefined;
      if (inputs)
        this.#keep(url, {
          key: this.#key,
          question: hash(question),
          answer,
          packs: made,
          inputs,
          ...this.variants.remembered(),
        });
    };
    this.#timers.set(url, setTimeout(keep, WRITE_DELAY_MS).unref());
    return answer;
  }

  close(): void {
    for (const timer of this.#timers.values()) clearTimeout(timer);
  }

  #nameOf(url: string): string {
    const { root, environmentName } = this.variants.project;
    return hash(JSON.stringify([root, environmentName, url]));
  }

  #keep(url: string, snapshot: Snapshot): void {
    this.#snapshots.set(url, snapshot);
    void this.#folder?.write(this.#nameOf(url), encodeSnapshot(snapshot));
  }

  #tryCurrent(url: string, epoch: Epoch): Snapshot | undefined {
    const held = this.#snapshots.get(url);
    const bytes = held ? undefined : this.#folder?.tryRead(this.#nameOf(url));
    const snapshot = held ?? (bytes && tryDecodeSnapshot(bytes, this.#key));
    const { disk } = this.variants.project;
    if (!snapshot) return undefined;
    // All are looked at, so that the next snapshot holds no old state.
    const changed = epoch.run(() =>
      snapshot.inputs.filter(([file, state]) => disk.stateOf(file) !== state),
    );
    if (changed.length > 0) {
      this.#snapshots.delete(url);
      return undefined;
    }
    if (!held) this.variants.restore(snapshot);
    this.#snapshots.set(url, snapshot);
    return snapshot;
  }
}
