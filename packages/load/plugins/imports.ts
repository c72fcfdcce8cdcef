// Where plugins lead an import, and how far its origin lets them.
import path from 'node:path';
import {
  type Explanation,
  explanationOf,
  isDependency,
  isSecretPath,
  type Records,
  type Task,
} from '../../disk/index.js';
import { isRelative, type Resolution, type Resolver } from '../../resolve/index.js';
import { type Origin, type PluginIds, withoutFileScheme } from './ids.js';
import type { Plugins } from './plugins.js';
import { type Importer, isWrittenIn } from './written.js';

// What plugins depend on cannot be known. A result that they had no part in is kept on disk with
// such a note, and the next process asks them again before it uses the result.
export const PASSED_OVER = 'specifier passed over';
export const IMPORT_LEFT_ALONE = 'import left alone';

type Kind = 'import' | 'require';
/** `isFresh` asks for an answer that is not remembered. */
type Question = [specifier: string, importerId: string, kind: Kind, isFresh: boolean];

/** A name or a path with no notation of a plugin's in it. Nearly all are such, and are spared a search. */
const PLAIN_SPECIFIER = /^(?:node:|#)?[\w@./-]+$/;

export interface Answer {
  id: string;
  isExternal: boolean;
}

/** The imports of one environment, which `this.resolve` follows. */
export class PluginImports {
  private readonly ids: PluginIds;

  constructor(
    private readonly resolver: Resolver,
    private readonly plugins: Plugins,
    private readonly answers: Records<Answer | undefined>,
  ) {
    this.ids = plugins.ids;
  }

  /** Whether the filter of any hook lets a specifier pass. If none does, nothing more is spent on it. */
  async mayAnswer(specifier: string, task: Task): Promise<boolean> {
    try {
      await this.plugins.started(task);
    } catch (error) {
      explanationOf(error);
      // The plugins failed to start, which the answer tells.
      return true;
    }
    if (this.plugins.container.mayTake('resolveId', specifier)) return true;
    task.track(() => task.disk.note(PASSED_OVER, specifier));
    return false;
  }

  /**
   * Undefined where no plugin answers.
   *
   * @param isLastResort Nothing has resolved it, so the hooks are asked afresh, or it is told why not.
   */
  async tryResolve(
    specifier: string,
    importer: Importer,
    kind: Kind,
    task: Task,
    isLastResort = false,
  ): Promise<Resolution | undefined> {
    const { ids, resolver } = this;
    const isWritten = task.track(() => isWrittenIn(resolver.project, ids, importer, specifier));
    const origin = !isWritten ? 'request' : isDependency(importer.file) ? 'package' : 'project';
    const isPlain = isWritten && PLAIN_SPECIFIER.test(specifier) && !isSecretPath(specifier);
    // A hook may read what it is asked about. barewire's own resolver may still answer.
    const refusal = task.track(
      () =>
        ids.tryRefusal(importer.id) ??
        (isPlain ? undefined : this.#tryRefusal(specifier, importer, origin)),
    );
    if (refusal) return isLastResort ? { kind: 'miss', ...refusal } : undefined;
    try {
      const asked = task.track(() => resolver.afterViteAlias(specifier, importer.file));
      const question: Question = [asked, importer.id, kind, isLastResort];
      const answer = await this.tryAnswer(JSON.stringify(question), task);
      if (!answer) return undefined;
      if (answer.isExternal) return { kind: 'url', url: answer.id };
      // A package cannot open a path by naming it, with or without a plugin that repeats the name.
      const mayOpen = (): boolean =>
        origin === 'package' ? !this.#tryRefusal(specifier, importer, origin) : isWritten;
      return task.track(() => ids.admit(withoutFileScheme(answer.id), importer.file, mayOpen));
    } catch (error) {
      return { kind: 'miss', ...explanationOf(error) };
    }
  }

  /** @param question As JSON. */
  async tryAnswer(question: string, user: Task): Promise<Answer | undefined> {
    const key = `${this.resolver.key}\n${question}`;
    const answer = await this.answers.get(user, key, task =>
      this.#ask(JSON.parse(question) as Question, task),
    );
    if (answer) user.transient();
    else user.track(() => user.disk.note(IMPORT_LEFT_ALONE, key));
    return answer;
  }

  /** For a query that barewire's own resolver passes on. */
  noteQuery(specifier: string, importer: Importer, id: string): void {
    const isOwn = !isDependency(importer.file);
    if (isOwn && isWrittenIn(this.resolver.project, this.ids, importer, specifier))
      this.ids.markWritten(id);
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

  async #ask([specifier, importerId, kind, isFresh]: Question, task: Task) {
    const { plugins, resolver } = this;
    const { container } = plugins;
    await plugins.started(task);
    if (isFresh) task.volatile();
    const host = plugins.hostFor(task, undefined, resolver);
    const question = [specifier, this.ids.toPluginId(importerId), kind === 'require'] as const;
    // barewire's resolver stands ahead of most hooks, so most imports need not wait for Vite.
    if (!container.mayTake('resolveId', specifier, 'pre') && host.resolve(...question))
      return undefined;
    return container.resolveId(...question, host);
  }
}
