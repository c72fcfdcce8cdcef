// Keeps the summary and the definition of each module on disk. After a restart, one is reused if all
// that it read passes its check again, so an edit costs only the modules that it affects.
import { hash, type Read } from '../../disk/index.js';
import type { Engine, ResultStore } from '../../graph/index.js';
import {
  type CacheFile,
  encodeCacheFile,
  type KeptResult,
  tryDecodeCacheFile,
} from './cache-file.js';
import { CacheFolder } from './cache-folder.js';
import { installStamp } from './install-stamp.js';
import { traceChecker, TraceList } from './traces.js';

/** The page that was asked for loads first. */
const WRITE_DELAY_MS = 800;
/** Fewer new results than this share are quicker to compute again than the file is to write. */
const MIN_NEW_SHARE = 0.02;
/** A result is dropped once this many servers in a row have written the file without using it. */
const MAX_AGE = 10;

interface NewResult {
  value: object;
  reads: Read[];
  computedAt: number;
}

export class ModuleCache implements ResultStore {
  readonly #name: string;
  readonly #stamp: string;
  #kept: (CacheFile & { holds: (trace: number) => boolean }) | undefined;
  readonly #used = new Set<KeptResult>();
  readonly #new = new Map<string, NewResult>();
  readonly #unwritten = new Set<string>();
  #timer: NodeJS.Timeout | undefined;
  #writing: Promise<void> | undefined;
  #isClosed = false;

  /** Undefined where the cache is off, or where it cannot be known what shapes a module. */
  static tryFor(engine: Engine, hasServerLoaders: boolean): ModuleCache | undefined {
    const { root, settings } = engine.project;
    const mayKeep = settings.cache && !engine.importHooks;
    const folder = mayKeep && CacheFolder.tryFor(root);
    return folder ? new ModuleCache(engine, folder, hasServerLoaders) : undefined;
  }

  private constructor(
    private readonly engine: Engine,
    private readonly folder: CacheFolder,
    hasServerLoaders: boolean,
  ) {
    const { root, settings, vite, environmentName, isHot, underTestRunner } = engine.project;
    // Which plugins there are does not matter, since they are asked again. That there are some does.
    const { plugins, css, ...rest } = settings;
    const others = [hasServerLoaders, plugins.length > 0];
    this.#name = hash(JSON.stringify([root, environmentName, isHot, underTestRunner, others]));
    // What `css` and `proxy` hold may be no JSON. A sheet that `css` shapes is not kept, so its keys will do.
    const shaping = [
      { ...rest, proxy: undefined },
      Object.entries<unknown>({ ...css }).map(([name, value]) => [
        name,
        typeof value === 'object' || value,
      ]),
      vite?.aliases.map(({ find, replacement }) => [String(find), replacement]),
      vite?.jsx,
    ];
    this.#stamp = hash(JSON.stringify([this.#name, installStamp(), ...shaping]));
  }

  /** Call it within a computation of the memo. */
  get<T extends object>(key: string, compute: () => T): T {
    const { memo } = this.engine.project.disk;
    const { results, holds } = (this.#kept ??= this.#read());
    const kept = results.get(key);
    const reads: Read[] = [];
    if (kept && memo.epoch.run(() => holds(kept.trace), reads)) {
      memo.reads?.push(...reads);
      this.#used.add(kept);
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

  async writeNow(): Promise<void> {
    await this.#writing;
    if (this.#unwritten.size > 0) this.#write();
    await this.#writing;
  }

  #read(): CacheFile & { holds: (trace: number) => boolean } {
    const { project, paths } = this.engine;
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
    const { project, paths } = this.engine;
    const kept = this.#kept as CacheFile;
    if (this.#unwritten.size < (kept.results.size + this.#new.size) * MIN_NEW_SHARE) return;
    this.#unwritten.clear();
    const list = new TraceList(project.disk);
    const results = new Map<string, KeptResult>();
    for (const [key, result] of kept.results) {
      const age = this.#used.has(result) ? 0 : result.age + 1;
      if (age > MAX_AGE) continue;
      results.set(key, { value: result.value, trace: list.copy(kept.traces, result.trace), age });
    }
    for (const [key, result] of this.#new) {
      const trace = list.tryAdd(result);
      if (trace !== undefined) results.set(key, { value: result.value, trace, age: 0 });
    }
    const file = { results, traces: list.traces, mounts: [...paths.mounts] };
    this.#writing = this.folder.write(this.#name, encodeCacheFile(this.#stamp, file));
  }
}
