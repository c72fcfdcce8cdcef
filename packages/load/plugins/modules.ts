// What plugins make of each module, memoised: `load`, the `pre` transforms, barewire's compilers,
// and then the other transforms.
import { BarewireError, quote, type Task, taskTable } from '../../disk/index.js';
import type { Resolver } from '../../resolve/index.js';
import { loadFile } from '../file.js';
import { unlessLeftAlone } from '../left-alone.js';
import { isMedia, languageName, type Loaded, splitId } from '../loader.js';
import { Compilers } from './compilers.js';
import {
  type Draft,
  draftOfResult,
  load,
  type ModuleSite,
  transform,
  tryDraftOfFile,
} from './compile.js';
import type { Hook, ModuleHooks } from './hooks.js';
import type { PluginIds } from './ids.js';
import { inLanguage } from './module-types.js';
import type { CodeResult } from './results.js';
import { SeenModules } from './seen-modules.js';
import type { Shared } from './site.js';
import type { Startup } from './startup.js';
import { runSteps, type Steps } from './steps.js';

export class PluginModules {
  readonly seen: SeenModules;
  /** A table for each stage, so that a transform runs again only if its input has changed. */
  readonly #loaded: (id: string) => CodeResult | undefined;
  /** These two give undefined where the hooks have no effect. */
  readonly #tryEarly: (id: string) => Draft | undefined;
  readonly #tryLate: (id: string) => Loaded | undefined;
  readonly #compilers: Compilers;

  constructor(
    private readonly resolver: Resolver,
    private readonly startup: Startup,
    private readonly ids: PluginIds,
    private readonly shared: Shared,
  ) {
    const { project } = resolver;
    const { memo } = project.disk;
    this.seen = new SeenModules(memo);
    const stage = <T>(work: (id: string, site: ModuleSite, hooks: ModuleHooks) => Steps<T>) =>
      taskTable(memo, (id, task) => {
        const hooks = startup.hooksForRun();
        this.seen.inputOf(id).get();
        return runSteps(work(id, this.#siteOf(id, task), hooks));
      });
    this.#loaded = stage((id, site) => {
      // A block of a component changes with its file.
      project.disk.kind(site.file);
      return this.#load(site, ids.isVirtual(id));
    });
    const early = stage((id, site, hooks) =>
      this.#early(id, site, takes(hooks.load, site.pluginId) ? this.#loaded(id) : undefined),
    );
    const late = stage((id, site) =>
      this.#late(site, this.#tryEarly(id), this.#compilers.tryForPlugins(id)),
    );
    this.#tryEarly = unlessLeftAlone(memo, 'module left alone early', id => {
      this.seen.add(id);
      const { load, preTransform } = startup.hooks();
      return ids.isVirtual(id) || this.#isOffered(id, load, preTransform) ? early(id) : undefined;
    });
    this.#tryLate = unlessLeftAlone(memo, 'module left alone late', id =>
      this.#isOffered(id, startup.hooks().transform) ? late(id) : undefined,
    );
    this.#compilers = new Compilers(
      resolver,
      id => this.#tryPrepared(id) ?? loadFile(project, splitId(id)[0]),
      id => languageName(...splitId(id)) + (this.#tryPrepared(id)?.extension ?? ''),
    );
  }

  /** What barewire's own loaders go on with. Throws {@link Pending} while a hook is at work. */
  get(id: string): Loaded {
    return this.#tryLate(id) ?? this.#compilers.leftAlone(id);
  }

  /** Tells the language that plugins have left a module in, where its name tells another. */
  extensionOf(id: string): string {
    return (this.#tryLate(id) ?? this.#tryPrepared(id))?.extension ?? '';
  }

  /** For a hook that cannot wait for the plugins to start, since it is part of the start. */
  *whileStarting(id: string, task: Task): Steps<Loaded | undefined> {
    const site = { ...this.#siteOf(id, task), isStarting: true };
    const draft = yield* this.#early(id, site, yield* load(this.startup.current.load, site));
    return (
      (yield* this.#late(site, draft)) ?? (draft && inLanguage(draft.loaded, draft.type, site.name))
    );
  }

  #tryPrepared(id: string): Loaded | undefined {
    const draft = this.#tryEarly(id);
    return draft && inLanguage(draft.loaded, draft.type, languageName(...splitId(id)));
  }

  /** Whether the filter of any hook lets a module pass. Throws for one that no hook may be given. */
  #isOffered(id: string, ...lists: (readonly Hook[])[]): boolean {
    const { ids } = this;
    const { disk } = this.resolver.project;
    const [file] = splitId(id);
    const isVirtual = ids.isVirtual(id);
    if (!isVirtual && disk.kind(file) !== 'file') {
      // A plugin may yet name it as a virtual module.
      disk.memo.volatile();
      return false;
    }
    const pluginId = ids.toPluginId(id);
    if (!lists.some(hooks => takes(hooks, pluginId))) return false;
    const refusal = isVirtual ? undefined : (disk.tryRefusal(file) ?? ids.tryRefusal(id));
    if (refusal) throw new BarewireError(refusal.reason, refusal.remedy);
    return true;
  }

  *#load(site: ModuleSite, isVirtual: boolean): Steps<CodeResult | undefined> {
    const result = yield* load(this.startup.current.load, site);
    // What a plugin loads may come from anywhere, such as its own last transform.
    // But to resize an image or compile an SVG is slow, and a plugin of Vite's expects to do it once.
    const isOfMedia = site.project.vite?.file !== undefined && isMedia(site.file);
    if (isVirtual || (result && !isOfMedia)) site.task.volatile();
    return result;
  }

  *#early(id: string, site: ModuleSite, loaded?: CodeResult): Steps<Draft | undefined> {
    const hooks = this.startup.current.preTransform;
    const { project, task, pluginId } = site;
    if (loaded) return yield* transform('preTransform', hooks, site, draftOfResult(loaded, site));
    if (this.ids.isVirtual(id) && task.track(() => project.disk.kind(site.file)) !== 'file') {
      const shown = quote(pluginId.replaceAll(project.root, '.'));
      throw new BarewireError(
        `A plugin resolved an import to ${shown}, which is no file, and which no plugin loads.`,
        'Mend the import, or the settings of that plugin.',
      );
    }
    const draft = task.track(() => tryDraftOfFile(hooks, site));
    return draft && (yield* transform('preTransform', hooks, site, draft));
  }

  *#late(site: ModuleSite, early: Draft | undefined, compiled?: Loaded): Steps<Loaded | undefined> {
    const hooks = this.startup.current.transform;
    const before = early ?? site.task.track(() => tryDraftOfFile(hooks, site));
    if (!before) return undefined;
    const first = { loaded: compiled ?? before.loaded, type: before.type, isChanged: false };
    const draft = yield* transform('transform', hooks, site, first);
    const loaded = draft && inLanguage(draft.loaded, draft.type, site.name);
    return loaded && compiled?.kind === 'css' ? { ...loaded, isCompiled: true } : loaded;
  }

  #siteOf(id: string, task: Task): ModuleSite {
    const { resolver, shared } = this;
    const [file, suffix] = splitId(id);
    const [name, pluginId] = [languageName(file, suffix), this.ids.toPluginId(id)];
    return { project: resolver.project, resolver, shared, task, file, name, pluginId };
  }
}

const takes = (hooks: readonly Hook[], pluginId: string): boolean =>
  hooks.some(({ filter }) => filter.id(pluginId));
