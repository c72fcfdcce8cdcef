// Vite calls the plugins' hooks for a changed file. This takes the modules that they choose, so that
// barewire sends the update, and Vite none.
import { EventEmitter, once } from 'node:events';
import type { FSWatcher, HmrContext, Plugin } from 'vite';
import { tryStats } from '../disk/index.js';

/** What the plugins have made of a change. */
export interface Verdict {
  /** The file's modules that pages are not to get, by id. */
  spared: string[];
  /** A hook has taken the change on itself, and has left no module of the file to update. */
  isSettled: boolean;
}

export interface HotSetup {
  /** Resolves once `buildStart` has run, on which the hooks may rest. */
  started(): Promise<unknown>;
  /** The ids of the modules that Vite knows of a file. */
  idsOf(file: string): string[];
  /** Brings modules up to date in the open pages. Those that are not the file's own run again. */
  renew(file: string, own: string[], others: string[]): void;
}

/** Vite's watcher drops a change that closely follows another, and misses the files that it ignores. */
const WATCHER_MS = 150;
/** A hook that never ends must not hold up every later update. */
const HOOKS_MS = 10_000;

function stampOf(file: string): string {
  const stats = tryStats(file);
  return `${stats?.ino} ${stats?.size} ${stats?.mtimeMs}`;
}

export class HotHooks {
  setup: HotSetup | undefined;
  /** By file: the verdicts that no update has used yet, as one, and the version that the last was about. */
  readonly #verdicts = new Map<string, Verdict & { stamp: string }>();
  /** The lists that the first hook has seen. A plugin that returns another has made a choice. */
  readonly #offered = new WeakMap<object, unknown>();
  readonly #events = new EventEmitter().setMaxListeners(0);
  readonly #underWay = new Set<string>();

  /** An editor may empty a file before it writes, and `read` waits for the text. */
  readonly first = this.#plugin('pre', async context => {
    this.#underWay.add(context.file);
    this.#offered.set(context.read, context.modules);
    await this.setup?.started();
    await Promise.resolve(context.read()).catch(() => undefined);
  });

  readonly last = this.#plugin('post', ({ file, modules, read }) => {
    const chosen = modules.flatMap(({ id }) => id ?? []);
    const own = this.setup?.idsOf(file) ?? [];
    const earlier = this.#verdicts.get(file);
    const spared = own.filter(id => !chosen.includes(id) && earlier?.spared.includes(id) !== false);
    const hasChosen = this.#offered.get(read) !== modules && earlier?.isSettled !== false;
    const isSettled = hasChosen && spared.length === own.length;
    this.#verdicts.set(file, { spared, isSettled, stamp: stampOf(file) });
    this.#underWay.delete(file);
    this.#events.emit(file);
    const isOwn = (id: string): boolean => own.includes(id);
    this.setup?.renew(
      file,
      chosen.filter(isOwn),
      chosen.filter(id => !isOwn(id)),
    );
    return [];
  });

  /** What the plugins make of a change that barewire's own watcher has seen. */
  async review(file: string, watcher: FSWatcher): Promise<Verdict | undefined> {
    const isJudged = (): boolean => this.#verdicts.get(file)?.stamp === stampOf(file);
    const wait = (ms: number): Promise<unknown> =>
      once(this.#events, file, { signal: AbortSignal.timeout(ms) }).catch(() => undefined);
    if (!isJudged()) await wait(WATCHER_MS);
    if (!isJudged()) {
      if (!this.#underWay.has(file)) watcher.emit('change', file);
      await wait(HOOKS_MS);
    }
    const verdict = this.#verdicts.get(file);
    this.#verdicts.delete(file);
    return verdict;
  }

  /** From Vite 6 on `hotUpdate` is called, and before it the other. */
  #plugin(order: 'pre' | 'post', take: (context: HmrContext) => unknown): Plugin {
    function handler(this: { environment?: { name: string } } | undefined, context: unknown) {
      return (this?.environment?.name ?? 'client') === 'client'
        ? take(context as HmrContext)
        : undefined;
    }
    const hook = { order, handler } as never;
    return {
      name: `barewire:hot-${order}`,
      enforce: order,
      hotUpdate: hook,
      handleHotUpdate: hook,
    };
  }
}
