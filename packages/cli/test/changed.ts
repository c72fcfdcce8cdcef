// `--changed`: the test files that reach a change. Where that cannot be known, more of them.
import path from 'node:path';
import type { TestRunnerCoreConfig } from '@web/test-runner';
import { hasModuleHook } from '../../adapters/index.js';
import {
  ancestors,
  Cell,
  type Disk,
  isInside,
  isListing,
  isObject,
  type Read,
} from '../../disk/index.js';
import type { Engine, Variant } from '../../graph/index.js';
import { isScript, isStyleSheet } from '../../load/index.js';
import type { Changes } from './git.js';
import { configStepAt, isProjectFile, type Place, runnerPage, type Step, stepAt } from './reach.js';
import { type Group, isOwnPlugin, keeping, type Suite } from './suite.js';

const CONFIG_MODULE = /\.config\.[cm]?[jt]s$/;
/** In the root or above it, these may shape every module. */
const SETTINGS =
  /^(?:package\.json|npm-shrinkwrap\.json|.*[.-]lock(?:b|\.json|\.yaml)?|pnpm-workspace\.yaml|[jt]sconfig.*\.json|.*\.config\.\w+|\.(?:env|pnp)\b.*|\.\w+rc\b.*)$/;
/** No test fetches these without naming them. */
const PROSE = /\.md$|^(?:licen[cs]e|\.gitignore$)/i;

function splitListing(key: string): [folder: string, pattern: RegExp] {
  return [path.dirname(key), new RegExp(decodeURIComponent(path.basename(key).slice(1)))];
}

/** Follows steps to the paths that they read, and notes which of the changes it has met. */
class Search {
  readonly met = new Set<string>();
  /** The folders that went with their last file. */
  readonly #emptied = new Set<string>();
  readonly #verdicts = new Map<Read | Step, boolean>();
  readonly #steps = new Map<Variant, Map<string, Promise<Step>>>();

  constructor(
    private readonly disk: Disk,
    private readonly changes: Changes,
    private readonly stepAt: (place: Place) => Promise<Step>,
  ) {
    for (const file of changes.addedOrRemoved)
      for (const folder of ancestors(path.dirname(file)))
        if (disk.kind(folder) === 'missing') this.#emptied.add(folder);
  }

  /** It goes on after the first change, so that `met` is complete. */
  async reachesChange(first: Step[], places: Place[]): Promise<boolean> {
    const steps = new Set([...first, ...(await Promise.all(places.map(this.#step)))]);
    let isReached = false;
    for (const step of steps) {
      if (this.#once(step, () => this.#isAffected(step))) isReached = true;
      for (const next of await Promise.all(step.next.map(this.#step))) steps.add(next);
    }
    return isReached;
  }

  readonly #step = (place: Place): Promise<Step> => {
    const [variant, id] = place;
    const steps = this.#steps.get(variant) ?? new Map<string, Promise<Step>>();
    const step = steps.get(id) ?? this.stepAt(place);
    this.#steps.set(variant, steps.set(id, step));
    return step;
  };

  #once(key: Read | Step, judge: () => boolean): boolean {
    const verdict = this.#verdicts.get(key) ?? judge();
    this.#verdicts.set(key, verdict);
    return verdict;
  }

  #isAffected({ file, reads, folders, isOpenEnded }: Step): boolean {
    const { paths, tracked } = this.changes;
    const isUnseen = isProjectFile(file) && !tracked.has(file) && this.disk.kind(file) === 'file';
    return (
      this.#anyHasChanged(reads) ||
      isUnseen ||
      (isOpenEnded && paths.size > 0) ||
      folders.some(folder => [...paths].some(changed => isInside(folder, changed)))
    );
  }

  #anyHasChanged(reads: readonly Read[]): boolean {
    const hasChanged = (read: Read): boolean =>
      read instanceof Cell && read.isInput
        ? this.#hasPathChanged(read.key)
        : this.#anyHasChanged(read.reads ?? []);
    return reads.filter(read => this.#once(read, () => hasChanged(read))).length > 0;
  }

  #hasPathChanged(key: string): boolean {
    const { paths, addedOrRemoved } = this.changes;
    if (isListing(key)) {
      const [folder, pattern] = splitListing(key);
      const nameIn = (file: string): string => path.relative(folder, file).split(path.sep)[0] ?? '';
      return addedOrRemoved.some(file => isInside(folder, file) && pattern.test(nameIn(file)));
    }
    // Git names a submodule, and not the files in it.
    const changed = [...ancestors(key)].find(each => paths.has(each));
    if (changed !== undefined) this.met.add(changed);
    return changed !== undefined || this.#emptied.has(key);
  }
}

function htmlOf({ config }: Suite, group: Group): string {
  const page = group.testRunnerHtml ?? config.testRunnerHtml;
  return page?.('/__web-test-runner__/framework.js', config as TestRunnerCoreConfig, group) ?? '';
}

async function hasConfigChanged(engine: Engine, suite: Suite, changes: Changes): Promise<boolean> {
  const { disk, vite } = engine.project;
  const framework = suite.config.testFramework?.path;
  const files = [suite.root, suite.folder]
    .flatMap(folder => disk.names(folder, CONFIG_MODULE).map(name => path.join(folder, name)))
    .concat(
      suite.configFiles,
      vite?.dependencies ?? [],
      framework === undefined ? [] : path.resolve(framework),
    )
    .flatMap(file => disk.tryFile(file) ?? [])
    .filter(isProjectFile);
  const variant = engine.variantById('', '');
  const search = new Search(disk, changes, place => configStepAt(engine, place));
  return search.reachesChange(
    [],
    files.map(file => [variant, file]),
  );
}

/** A string says why every file must run. */
export async function reachingChanges(
  engine: Engine,
  suite: Suite,
  changes: Changes,
): Promise<Suite | string> {
  const { project } = engine;
  const { disk, root } = project;
  const { plugins = [], middleware = [] } = suite.config;
  const paths = [...changes.paths];
  const settings = paths.find(
    file =>
      file.endsWith('.patch') ||
      (SETTINGS.test(path.basename(file)) &&
        [root, suite.folder].some(folder => isInside(path.dirname(file), folder))),
  );
  if (settings !== undefined) return `${disk.show(settings)} has changed`;
  const mayServe = plugins.some(
    each => isObject(each) && !isOwnPlugin(each) && hasModuleHook(each),
  );
  if (paths.length > 0 && (mayServe || middleware.length > 0))
    return `the plugins or middleware of the runner's config may serve any file`;
  if (await hasConfigChanged(engine, suite, changes))
    return 'what a config imports may have changed';

  const search = new Search(disk, changes, place => stepAt(engine, place));
  const reaching = new Map<Group, Set<string>>();
  for (const group of suite.groups) {
    const [page, variant] = await runnerPage(engine, htmlOf(suite, group));
    const files = new Set<string>();
    for (const file of group.files)
      if (
        (await search.reachesChange([page], [[variant, disk.tryFile(file) ?? file]])) ||
        changes.paths.has(file)
      )
        files.add(file);
    reaching.set(group, files);
  }
  // The runner reads snapshots by itself.
  const isCode = (file: string): boolean =>
    (isScript(project, file) && !file.endsWith('.snap.js')) || isStyleSheet(file);
  const data = paths.find(
    file =>
      isInside(root, file) &&
      !search.met.has(file) &&
      !isCode(file) &&
      !PROSE.test(path.basename(file)),
  );
  if (data !== undefined) return `${disk.show(data)} has changed, and any test may fetch it`;
  return keeping(suite, (file, group) => reaching.get(group)?.has(file) ?? true);
}
