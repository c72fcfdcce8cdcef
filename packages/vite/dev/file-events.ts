// The hooks that hear of a changed file: `watchChange`, then `hotUpdate` or `handleHotUpdate`.
import { realPlace } from '../../disk/index.js';
import { type Hook, hooksOf } from '../../load/index.js';
import type { CompilerPlugin } from '../../project/index.js';
import type { VitePlugin } from '../plugin-list.js';
import type { GraphView, ModuleNode } from './module-graph.js';
import { pluginsOf, type Surroundings } from './surroundings.js';
import type { TreeEvent } from './tree-watcher.js';

/** What the plugins have made of a change. */
export interface Verdict {
  /** The file's modules that pages are not to get, by id. */
  spared: string[];
  /** A hook has taken the change on itself, and has left no module of the file to update. */
  isSettled: boolean;
}

const NO_VERDICT: Verdict = { spared: [], isSettled: false };

const TYPES: Partial<Record<TreeEvent, string>> = {
  add: 'create',
  change: 'update',
  unlink: 'delete',
};

export const hearsOfFiles = (plugin: CompilerPlugin): boolean =>
  ['watchChange', 'hotUpdate', 'handleHotUpdate'].some(name => Reflect.get(plugin, name));

export interface FileEventSetup {
  surroundings: Surroundings;
  graph: GraphView;
  viewFor(hook: Hook): object;
  onError(error: unknown): void;
}

export class FileEvents {
  /** For each file, that of its last change. */
  readonly #verdicts = new Map<string, Promise<Verdict>>();
  #queue: Promise<unknown> = Promise.resolve();

  constructor(private readonly setup: FileEventSetup) {}

  /** @param isMadeUp Nothing has changed on disk, so barewire's own watcher will not act. */
  take(event: TreeEvent, file: string, isMadeUp: boolean): void {
    const type = TYPES[event];
    if (type === undefined) return;
    const verdict = this.#queue
      .then(() => this.#judge(type, file, isMadeUp))
      .catch((error: unknown) => (this.setup.onError(error), NO_VERDICT));
    this.#queue = verdict;
    this.#verdicts.set(file, verdict);
  }

  verdictOn(file: string): Promise<Verdict> {
    return this.#verdicts.get(file) ?? Promise.resolve(NO_VERDICT);
  }

  async #judge(type: string, file: string, isMadeUp: boolean): Promise<Verdict> {
    const { surroundings, graph } = this.setup;
    const { access, disk } = surroundings.engine().project;
    // These hooks read the file, and send what they find to pages.
    if (access.isSecret(file) || access.isSecret(realPlace(file))) return NO_VERDICT;
    if (isMadeUp) graph.onFileChange(file);
    const plugins = pluginsOf(surroundings);
    const all = await plugins.started();
    for (const hook of hooksOf(all, 'watchChange'))
      await plugins
        .callAtOnce(hook, [file, { event: type }])
        .catch((error: unknown) => this.setup.onError(error));

    const own = [...(graph.getModulesByFile(file) ?? [])];
    const read = (): Promise<string> => disk.memo.tick().settle(() => disk.text(file));
    const context = { type, file, timestamp: Date.now(), read };
    let chosen: ModuleNode[] | undefined;
    for (const hook of hotHooksOf(all, type)) {
      const given = { ...context, modules: [...(chosen ?? own)], server: this.setup.viewFor(hook) };
      const result = await plugins.callAtOnce(hook, [given]);
      if (Array.isArray(result)) chosen = result as ModuleNode[];
    }
    for (const node of chosen ?? own)
      if (!own.includes(node) || isMadeUp) graph.renew(node, !own.includes(node));
    const spared = own.filter(node => chosen?.includes(node) === false);
    return {
      spared: spared.flatMap(node => graph.tryIdOf(node) ?? []),
      isSettled: chosen !== undefined && spared.length === own.length,
    };
  }
}

/** `handleHotUpdate` is the older hook, and hears only of files that stay. */
function hotHooksOf(plugins: CompilerPlugin[], type: string): Hook[] {
  const joined = plugins.map(plugin => {
    const { name, enforce, hotUpdate, handleHotUpdate } = plugin as VitePlugin;
    return {
      name,
      enforce,
      plugin,
      hotUpdate: hotUpdate ?? (type === 'update' && handleHotUpdate),
    };
  });
  return hooksOf(joined, 'hotUpdate').map(hook => ({
    ...hook,
    plugin: (hook.plugin as (typeof joined)[number]).plugin,
  }));
}
