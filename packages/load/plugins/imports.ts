// Where plugins lead an import, and how far its origin lets them.
import path from 'node:path';
import {
  type Explanation,
  explanationOf,
  hash,
  isDependency,
  isSecretPath,
  type Task,
  taskTable,
} from '../../disk/index.js';
import { isRelative, type Resolution, type Resolver } from '../../resolve/index.js';
import { unlessLeftAlone } from '../left-alone.js';
import { type Origin, type PluginIds, withoutFileScheme } from './ids.js';
import type { Plugins } from './plugins.js';
import { type Importer, isWrittenIn } from './written.js';

type Kind = 'import' | 'require';
/** `isFresh` asks for an answer that is not remembered. */
type Question = [specifier: string, importerId: string, kind: Kind, isFresh: boolean];

/** A name or a path with no notation of a plugin's in it. Nearly all are such, and are spared a search. */
const PLAIN_SPECIFIER = /^(?:node:|#)?[\w@./-]+$/;

interface Answer {
  id: string;
  isExternal: boolean;
}

/** The imports of one environment, which `this.resolve` follows. */
export class PluginImports {
  private readonly ids: PluginIds;
  readonly #tryAnswer: (question: string) => Answer | undefined;
  /** A check for the cache on disk. */
  readonly #isPassedOver: (specifier: string) => boolean;

  constructor(
    private readonly resolver: Resolver,
    private readonly plugins: Plugins,
  ) {
    this.ids = plugins.ids;
    const { project, environment } = resolver;
    const { memo } = project.disk;
    const answers = taskTable(memo, (key, task) => this.#ask(JSON.parse(key) as Question, task));
    const place = hash(JSON.stringify([environment.name, environment.conditions]));
    this.#tryAnswer = unlessLeftAlone(memo, `import left alone ${place}`, answers);
    this.#isPassedOver = memo.check(
      `import passed over ${place}`,
      specifier => !this.#isTaken(specifier),
    );
  }

  /** Whether the filter of any hook lets a specifier pass. If none does, nothing more is spent on it. */
  mayAnswer(specifier: string): boolean {
    try {
      // A check that fails would keep the importer out of the cache on disk.
      return this.#isTaken(specifier) || !this.#isPassedOver(specifier);
    } catch (error) {
      explanationOf(error);
      // The plugins failed to start, which the answer tells.
      return true;
    }
  }

  /**
   * Undefined where no plugin answers. Throws {@link Pending} while one is at work.
   *
   * @param isLastResort Nothing has resolved it, so the hooks are asked afresh, or it is told why not.
   */
  tryResolve(
    specifier: string,
    importer: Importer,
    kind: Kind,
    isLastResort = false,
  ): Resolution | undefined {
    const { ids } = this;
    const isWritten = isWrittenIn(this.resolver.project, ids, importer, specifier);
    const origin = !isWritten ? 'request' : isDependency(importer.file) ? 'package' : 'project';
    const isPlain = isWritten && PLAIN_SPECIFIER.test(specifier) && !isSecretPath(specifier);
    // A hook may read what it is asked about. barewire's own resolver may still answer.
    const refusal =
      ids.tryRefusal(importer.id) ??
      (isPlain ? undefined : this.#tryRefusal(specifier, importer, origin));
    if (refusal) return isLastResort ? { kind: 'miss', ...refusal } : undefined;
    try {
      const asked = this.resolver.afterViteAlias(specifier, importer.file);
      const question: Question = [asked, importer.id, kind, isLastResort];
      const answer = this.#tryAnswer(JSON.stringify(question));
      if (!answer) return undefined;
      if (answer.isExternal) return { kind: 'url', url: answer.id };
      // A package cannot open a path by naming it, with or without a plugin that repeats the name.
      const mayOpen = (): boolean =>
        origin === 'package' ? !this.#tryRefusal(specifier, importer, origin) : isWritten;
      return ids.admit(withoutFileScheme(answer.id), importer.file, mayOpen);
    } catch (error) {
      return { kind: 'miss', ...explanationOf(error) };
    }
  }

  /** For a query that barewire's own resolver passes on. */
  noteQuery(specifier: string, importer: Importer, id: string): void {
    const isOwn = !isDependency(importer.file);
    if (isOwn && isWrittenIn(this.resolver.project, this.ids, importer, specifier))
      this.ids.markWritten(id);
  }

  #isTaken(specifier: string): boolean {
    return this.plugins.ready.mayTake('resolveId', specifier);
  }

  /** Set where it spells a file that is closed to its origin. */
  #tryRefusal(specifier: string, { file }: Importer, origin: Origin): Explanation | undefined {
    const folder = path.dirname(file);
    const end = specifier.search(/[?#]|$/);
    const spelled = isRelative(specifier)
      ? path.resolve(folder, specifier.slice(0, end)) + specifier.slice(end)
      : specifier;
    return this.ids.trySpelled(spelled, folder, origin);
  }

  #ask([specifier, importerId, kind, isFresh]: Question, task: Task) {
    const { plugins, resolver } = this;
    const { container } = plugins;
    plugins.dependOnStart();
    if (isFresh) task.volatile();
    const host = plugins.hostFor(task, undefined, resolver);
    const question = [specifier, this.ids.toPluginId(importerId), kind === 'require'] as const;
    // barewire's resolver stands ahead of most hooks, so most imports need not wait for Vite.
    if (!container.mayTake('resolveId', specifier, 'pre') && host.resolve(...question))
      return undefined;
    return container.resolveId(...question, host);
  }
}
