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
import type { Origin, PluginIds } from './ids.js';
import { optionsFor, resolveId } from './resolve-id.js';
import type { Shared } from './site.js';
import type { Startup } from './startup.js';
import { runSteps, type Steps } from './steps.js';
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
  readonly #tryAnswer: (question: string) => Answer | undefined;
  /** A check for the cache on disk. The empty specifier stands for all. */
  readonly #isPassedOver: (specifier: string) => boolean;

  constructor(
    private readonly resolver: Resolver,
    private readonly startup: Startup,
    private readonly ids: PluginIds,
    private readonly shared: Shared,
  ) {
    const { project, environment } = resolver;
    const { memo } = project.disk;
    const answers = taskTable(memo, (key, task) =>
      runSteps(this.#ask(JSON.parse(key) as Question, task)),
    );
    const place = hash(JSON.stringify([environment.name, environment.conditions]));
    this.#tryAnswer = unlessLeftAlone(memo, `import left alone ${place}`, answers);
    this.#isPassedOver = memo.check(`import passed over ${place}`, specifier =>
      specifier === '' ? startup.hooks().resolveId.length === 0 : !this.#isTaken(specifier),
    );
  }

  /** Whether the filter of any hook lets a specifier pass. If none does, nothing more is spent on it. */
  mayAnswer(specifier: string): boolean {
    try {
      if (this.#isTaken(specifier)) return true;
      return !this.#isPassedOver(this.startup.current.resolveId.length === 0 ? '' : specifier);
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
      return ids.admit(answer.id, importer.file, mayOpen);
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
    return this.startup.hooks().resolveId.some(({ filter }) => filter.id(specifier));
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

  *#ask([specifier, importerId, kind, isFresh]: Question, task: Task): Steps<Answer | undefined> {
    const { resolver, shared, ids } = this;
    const hooks = this.startup.hooksForRun().resolveId;
    if (isFresh) task.volatile();
    const site = { project: resolver.project, resolver, shared, task };
    const importer = ids.toPluginId(importerId);
    const file = task.track(() => ids.fileOf(importer));
    const found = yield* resolveId(hooks, site, [specifier, importer, optionsFor(kind), file]);
    if (!found) return undefined;
    const isExternal = Boolean(found.external);
    shared.modules.note(found.id, 'resolveId', found).isExternal = isExternal;
    return { id: found.id, isExternal };
  }
}
