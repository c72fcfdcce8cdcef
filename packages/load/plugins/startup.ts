// The `options` and `buildStart` hooks, which run before any other.
import { isObject, type Task, taskTable } from '../../disk/index.js';
import type { CompilerPlugin } from '../../project/index.js';
import type { Resolver } from '../../resolve/index.js';
import { unlessLeftAlone } from '../left-alone.js';
import { callHook } from './call.js';
import { pluginFailure } from './failures.js';
import { hooksOf, type ModuleHooks } from './hooks.js';
import type { Shared, Site } from './site.js';
import { runSteps, type Steps } from './steps.js';

/** The part of Rollup's input options that has a meaning here. */
interface InputOptions {
  plugins: CompilerPlugin[];
}

/** An `options` hook may leave lists within lists, promises and gaps. */
async function flatten(list: unknown): Promise<CompilerPlugin[]> {
  const item: unknown = await list;
  if (Array.isArray(item)) return (await Promise.all(item.map(flatten))).flat();
  return isObject(item) ? [item as unknown as CompilerPlugin] : [];
}

export class Startup {
  /** Runs again once a file that `buildStart` watches has changed. It counts the runs. */
  readonly #started: (key: '') => number;
  readonly #unlessStarted: (key: '') => unknown;
  #options: InputOptions | undefined;
  #hooks: ModuleHooks = { resolveId: [], load: [], preTransform: [], transform: [] };
  #runs = 0;

  constructor(
    private readonly resolver: Resolver,
    private readonly shared: Shared,
  ) {
    const { memo } = resolver.project.disk;
    this.#started = taskTable(memo, (_, task) => this.#start(task));
    this.#unlessStarted = unlessLeftAlone(memo, 'plugins start', () => void this.#started(''));
  }

  /** Throws {@link Pending} until the plugins have started. */
  hooks(): ModuleHooks {
    this.#unlessStarted('');
    return this.#hooks;
  }

  /** For work that calls hooks. Their answers may rest on `buildStart`, and so last until its next run. */
  hooksForRun(): ModuleHooks {
    this.#started('');
    return this.#hooks;
  }

  /** The same, within work that has waited already, or within `buildStart` itself. */
  get current(): ModuleHooks {
    return this.#hooks;
  }

  /** With those that the `options` hooks have added. */
  get plugins(): CompilerPlugin[] {
    return this.#options?.plugins ?? [];
  }

  async #start(task: Task): Promise<number> {
    const { resolver, shared } = this;
    const site: Site = { project: resolver.project, resolver, shared, task, isStarting: true };
    try {
      const options = (this.#options ??= await configure(site));
      this.#collectHooks(options);
      await runSteps(buildStart(site, options));
      // A plugin may set its filters as it starts.
      this.#collectHooks(options);
      return ++this.#runs;
    } catch (error) {
      task.volatile();
      throw error;
    }
  }

  #collectHooks({ plugins }: InputOptions): void {
    const transforms = hooksOf(plugins, 'transform');
    this.#hooks = {
      resolveId: hooksOf(plugins, 'resolveId'),
      load: hooksOf(plugins, 'load'),
      preTransform: transforms.filter(({ isPre }) => isPre),
      transform: transforms.filter(({ isPre }) => !isPre),
    };
  }
}

async function configure(site: Site): Promise<InputOptions> {
  const { plugins } = site.project.settings;
  let options: InputOptions & { input?: string[] } = { input: [], plugins: [...plugins] };
  for (const hook of hooksOf(plugins, 'options')) {
    const read = (result: unknown): object => (isObject(result) ? result : options);
    const next = (await runSteps(callHook(hook, site, [options], read))) as InputOptions;
    const flat = await flatten(next.plugins).catch((error: unknown) => {
      throw pluginFailure(hook.pluginName, error);
    });
    options = { ...next, plugins: flat };
  }
  return options;
}

function* buildStart(site: Site, options: InputOptions): Steps<void> {
  for (const hook of hooksOf(options.plugins, 'buildStart'))
    yield* callHook(hook, site, [options], () => undefined);
}
