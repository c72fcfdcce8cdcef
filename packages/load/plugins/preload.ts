// `this.load`: a hook asks for another module.
import path from 'node:path';
import { BarewireError, Task } from '../../disk/index.js';
import { loadFile } from '../file.js';
import { type Loaded, moduleId, splitId } from '../loader.js';
import type { PluginIds } from './ids.js';
import { type ModuleInfo, trySyntaxOf } from './module-info.js';
import type { PluginModules } from './modules.js';
import type { Site } from './site.js';
import { runSteps } from './steps.js';

export class Preloader {
  /** For each module, those that its hooks have asked for. Its results rest on theirs. */
  readonly #asked = new Map<string, Set<string>>();

  /** @param compiled A module after the plugins and barewire's own compilers. */
  constructor(
    private readonly ids: PluginIds,
    private readonly modules: PluginModules,
    private readonly compiled: (id: string) => Loaded,
  ) {}

  /** It opens no file: a module must pass the access check as it is. */
  async load(
    asker: Site,
    options: { id: string; resolveDependencies?: boolean },
  ): Promise<ModuleInfo> {
    // `buildStart` may write what it loads. Were that its input, each run would call for the next.
    const site = asker.isStarting ? { ...asker, task: new Task(asker.task.epoch) } : asker;
    const { project, shared, task, file = path.join(project.root, 'index.html') } = site;
    if (typeof options?.id !== 'string') throw new TypeError('this.load() needs { id }');
    const target = task.track(() => this.ids.admit(options.id, file, () => false));
    if (target.kind === 'miss') throw new BarewireError(target.reason, target.remedy);
    const id = moduleId(target.path, target.suffix);
    const pluginId = this.ids.toPluginId(id);
    const info = shared.modules.note(pluginId, 'resolveId', options);
    // Each would wait for the other for ever, so the asker gets what is known so far.
    if (site.pluginId !== undefined && !this.#tryNoteAsking(site.pluginId, pluginId)) return info;
    const loaded = site.isStarting
      ? ((await runSteps(this.modules.whileStarting(id, task))) ??
        task.track(() => loadFile(project, splitId(id)[0])))
      : await task.read(() => this.compiled(id));
    info.code = loaded.text;
    if (options.resolveDependencies) await resolveDependencies(site, info);
    return info;
  }

  /** False where that would close a circle. */
  #tryNoteAsking(asker: string, wanted: string): boolean {
    const reached = new Set([wanted]);
    for (const each of reached) for (const next of this.#asked.get(each) ?? []) reached.add(next);
    if (reached.has(asker)) return false;
    this.#asked.set(asker, (this.#asked.get(asker) ?? new Set<string>()).add(wanted));
    return true;
  }
}

async function resolveDependencies(site: Site, info: ModuleInfo): Promise<void> {
  const resolveAll = async (mentions: readonly { specifier?: string }[] = []) => {
    const specifiers = new Set(mentions.flatMap(({ specifier }) => specifier ?? []));
    const all = [...specifiers].map(each => site.shared.resolve(site, each, info.id, {}));
    return (await Promise.all(all)).filter(found => found !== null);
  };
  const syntax = trySyntaxOf(info);
  const statics = await resolveAll(syntax?.requests);
  const dynamics = await resolveAll(syntax?.importCalls);
  info.importedIdResolutions = statics;
  info.importedIds = statics.map(({ id }) => id);
  info.dynamicallyImportedIdResolutions = dynamics;
  info.dynamicallyImportedIds = dynamics.map(({ id }) => id);
}
