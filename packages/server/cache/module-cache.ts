// Keeps the summary and the definition of each module on disk. After a restart, one is reused if all
// that it read passes its check again, so an edit costs only the modules that it affects.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import type { ResultStore, Variants } from '../../emit/index.js';
import { hash, ownManifestPath, type Read } from '../../project/index.js';
import {
  type CacheFile,
  encodeCacheFile,
  type KeptResult,
  tryDecodeCacheFile,
} from './cache-file.js';
import { CacheFolder } from './cache-folder.js';
import { traceChecker, TraceList } from './traces.js';

/** The page that was asked for loads first. */
const WRITE_DELAY_MS = 800;
/** Fewer new results than this share are quicker to compute again than the file is to write. */
const MIN_NEW_SHARE = 0.02;
const MAX_AGE = 10;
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

interface NewResult {
  value: object;
  reads: Read[];
  computedAt: number;
}

export class ModuleCache implements ResultStore {
  readonly #name: string;
  readonly #stamp: string;
  #kept: (CacheFile & { holds: (trace: number) => boolean }) | undefined;
  readonly #new = new Map<string, NewResult>();
  readonly #unwritten = new Set<string>();
  #timer: NodeJS.Timeout | undefined;
  #isClosed = false;

  /** Undefined where the cache is off, or where it cannot be known what shapes a module. */
  static tryFor(variants: Variants, hasServerLoaders: boolean): ModuleCache | undefined {
    const { root, settings, underTestRunner } = variants.project;
    const isKnown = settings.plugins.length === 0 && !variants.importHooks;
    const folder = settings.cache && isKnown && !underTestRunner && CacheFolder.tryFor(root);
    return folder ? new ModuleCache(variants, folder, hasServerLoaders) : undefined;
  }

  private constructor(
    private readonly variants: Variants,
    private readonly folder: CacheFolder,
    hasServerLoaders: boolean,
  ) {
    const { root, settings, environmentName, isHot } = variants.project;
    this.#name = hash(JSON.stringify([root, environmentName, isHot, hasServerLoaders]));
    this.#stamp = hash(JSON.stringify([this.#name, installStamp(), settings]));
  }

  /** Call it within a computation of the memo. */
  get<T extends object>(key: string, compute: () => T): T {
    const { memo } = this.variants.project.disk;
    const { results, holds } = (this.#kept ??= this.#read());
    const kept = results.get(key);
    const reads: Read[] = [];
    if (kept && memo.epoch.run(() => holds(kept.trace), reads)) {
      memo.reads?.push(...reads);
      kept.age = -1;
      return kept.value as T;
    }
    results.delete(key);
    const value = compute();
    this.#new.set(key, { value, reads: memo.reads ?? [], computedAt: memo.revision });
    this.#unwritten.add(key);
    if (!this.#isClosed) this.#writeLater();
    return value;
  }

  close(): void {
    this.#isClosed = true;
    clearTimeout(this.#timer);
  }

  #read(): CacheFile & { holds: (trace: number) => boolean } {
    const { project, paths } = this.variants;
    const content = this.folder.tryRead(this.#name);
    const file = (content && tryDecodeCacheFile(this.#stamp, content)) ?? {
      results: new Map(),
      traces: [],
      mounts: [],
    };
    for (const [id, folder] of file.mounts) paths.mounts.set(id, folder);
    return { ...file, holds: traceChecker(project.disk, file.traces) };
  }

  #writeLater(): void {
    if (this.#timer) this.#timer.refresh();
    else this.#timer = setTimeout(() => this.#write(), WRITE_DELAY_MS).unref();
  }

  #write(): void {
    const { project, paths } = this.variants;
    const kept = this.#kept as CacheFile;
    if (this.#unwritten.size < (kept.results.size + this.#new.size) * MIN_NEW_SHARE) return;
    this.#unwritten.clear();
    const list = new TraceList(project.disk);
    const results = new Map<string, KeptResult>();
    for (const [key, { value, trace, age }] of kept.results)
      if (age < MAX_AGE)
        results.set(key, { value, trace: list.copy(kept.traces, trace), age: age + 1 });
    for (const [key, result] of this.#new) {
      const trace = list.tryAdd(result);
      if (trace !== undefined) results.set(key, { value: result.value, trace, age: 0 });
    }
    const file = { results, traces: list.traces, mounts: [...paths.mounts] };
    void this.folder.write(this.#name, encodeCacheFile(this.#stamp, file));
  }
}
