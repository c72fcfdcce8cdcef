// Keeps results on disk with their inputs. After a restart, one is used if those are unchanged. So a
// finished page costs one look at each file, and an edit costs only the modules that it affects.
import {
  type Entry,
  everyEntry,
  hash,
  type Inputs,
  recentMap,
  type Task,
  TRANSIENT,
} from '../../disk/index.js';
import { type FilePaths, isQuestion, type ResultStore, type Shared } from '../../graph/index.js';
import type { Project } from '../../project/index.js';
import { type CacheFile, decodeCacheFile, encodeCacheFile, type Kept } from './cache-file.js';
import { CacheFolder } from './cache-folder.js';
import { installStamp } from './install-stamp.js';

/** The page that was asked for loads first. */
const WRITE_DELAY_MS = 800;
/** Fewer new results than this share are quicker to make again than the file is to write. */
const MIN_NEW_SHARE = 0.02;
/** A result is dropped once this many servers in a row have written the file without using it. */
const MAX_AGE = 10;
/** A page is two, with its outline. It holds all its code, also what has been edited since. */
const MAX_ANSWERS = 40;

export type Caches = Record<'modules' | 'answers', ResultCache>;

/** Undefined where there is no folder for them. */
export function tryCaches(
  project: Project,
  paths: FilePaths,
  hasServerLoader: boolean,
): Caches | undefined {
  const { root, settings, vite, suite, access, environmentName, isHot, underTestRunner } = project;
  const folder = CacheFolder.tryFor(root);
  if (!folder) return undefined;
  // Which plugins there are does not matter, since they are asked again. That there are some does.
  const { plugins, css, ...rest } = settings;
  const others = [hasServerLoader, plugins.length > 0, suite?.source];
  const name = hash(JSON.stringify([root, environmentName, isHot, underTestRunner, others]));
  // What `css` and `proxy` hold may be no JSON. A sheet that `css` shapes is not kept, so its keys will do.
  const shaping = [
    { ...rest, proxy: undefined },
    Object.entries<unknown>({ ...css }).map(([key, value]) => [
      key,
      typeof value === 'object' || value,
    ]),
    [vite, suite].map(each => each?.aliases.map(alias => [String(alias.find), alias.replacement])),
    [suite?.moduleFolders, suite?.linksLate],
    vite?.jsx,
    access.linkedSecrets,
  ];
  const stamp = hash(JSON.stringify([name, installStamp(), ...shaping]));
  return {
    modules: new ResultCache(folder, `${name}-modules`, stamp, paths, new Map()),
    answers: new ResultCache(folder, `${name}-pages`, stamp, paths, recentMap(MAX_ANSWERS)),
  };
}

/** Another process could not tell whether these have changed. */
const mayBeKept = ({ note, unsettled }: Entry): boolean => note !== TRANSIENT && !unsettled;

export class ResultCache implements ResultStore {
  #file: CacheFile | undefined;
  /** By list, the inputs that its questions to plugins have come to. Undefined for another answer than last time. */
  readonly #confirmed = new Map<Inputs | Entry, Promise<Inputs | undefined>>();
  readonly #hasNoQuestion = new Map<Inputs, boolean>();
  readonly #unwritten = new Set<string>();
  #timer: NodeJS.Timeout | undefined;
  #writing: Promise<void> | undefined;
  #isClosed = false;

  /**
   * @param stamp A hash of all that shapes the results, apart from their inputs.
   * @param used The results that this process has made or used.
   */
  constructor(
    private readonly folder: CacheFolder,
    private readonly name: string,
    private readonly stamp: string,
    private readonly paths: FilePaths,
    private readonly used: Iterable<[string, Kept]> & {
      set(key: string, kept: Kept): unknown;
      size: number;
    },
  ) {}

  async get<T extends object>(
    key: string,
    task: Task,
    engine: Shared,
    work: (task: Task) => Promise<T>,
  ): Promise<T> {
    const { results } = (this.#file ??= this.#read());
    const kept = results.get(key);
    results.delete(key);
    if (kept && task.disk.holdsByContent(kept.inputs)) {
      const more = this.#asks(kept.inputs) ? await this.#confirm(kept.inputs, engine) : [];
      // The plugins' answers may be from an earlier request.
      if (more && task.disk.holds(more)) {
        task.inputs.push(kept.inputs, more);
        this.used.set(key, { ...kept, age: 0 });
        return kept.value as T;
      }
    }
    const value = await work(task);
    this.used.set(key, { value, inputs: task.inputs, age: 0 });
    // What is made for each request, as beside a plugin, must not put off the write for ever.
    if (this.#unwritten.has(key)) return value;
    this.#unwritten.add(key);
    if (this.#timer) this.#timer.refresh();
    else if (!this.#isClosed) this.#timer = setTimeout(() => this.#write(), WRITE_DELAY_MS).unref();
    return value;
  }

  /** Whether an earlier process has left results. */
  get isFilled(): boolean {
    return (this.#file ??= this.#read()).results.size > 0;
  }

  /** Resolves once nothing more is written. */
  async close(): Promise<void> {
    this.#isClosed = true;
    clearTimeout(this.#timer);
    await this.#writing;
  }

  async writeNow(): Promise<void> {
    await this.#writing;
    this.#write();
    await this.#writing;
  }

  #asks(input: Inputs | Entry): boolean {
    if (!Array.isArray(input)) return isQuestion(input);
    return !everyEntry(input, entry => !isQuestion(entry), this.#hasNoQuestion);
  }

  #confirm(input: Inputs | Entry, engine: Shared): Promise<Inputs | undefined> {
    const confirm = async (): Promise<Inputs | undefined> => {
      if (!Array.isArray(input)) return engine.tryConfirm(input);
      // The lists may nest deeper than the stack allows.
      await Promise.resolve();
      const asking = input.filter(each => this.#asks(each));
      const all = await Promise.all(asking.map(each => this.#confirm(each, engine)));
      return all.every(each => each !== undefined) ? all : undefined;
    };
    const confirmed = this.#confirmed.get(input) ?? confirm();
    this.#confirmed.set(input, confirmed);
    return confirmed;
  }

  #read(): CacheFile {
    const file = decodeCacheFile(this.stamp, this.folder.tryRead(this.name));
    for (const [id, folder] of file.mounts) this.paths.mounts.set(id, folder);
    return file;
  }

  #write(): void {
    const unused = [...(this.#file?.results ?? [])];
    if (this.#unwritten.size <= (unused.length + this.used.size) * MIN_NEW_SHARE) return;
    const verdicts = new Map<Inputs, boolean>();
    const sound = [...this.used].filter(([, { inputs }]) =>
      everyEntry(inputs, mayBeKept, verdicts, true),
    );
    const isNew = sound.some(([key]) => this.#unwritten.has(key));
    this.#unwritten.clear();
    if (!isNew) return;
    const older = unused
      .filter(([, { age }]) => age < MAX_AGE)
      .map(([key, kept]) => [key, { ...kept, age: kept.age + 1 }] as const);
    const file = { results: new Map([...older, ...sound]), mounts: [...this.paths.mounts] };
    this.#writing = this.folder.write(this.name, encodeCacheFile(this.stamp, file));
  }
}
