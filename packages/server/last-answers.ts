// A reload usually finds nothing changed. Then a look at each file is enough, and the answer that
// was worked out last time is sent again, with no walk of the graph.
import { areUnchanged, type Epoch, type Read, recentMap } from '../disk/index.js';
import type { Engine } from '../graph/index.js';
import type { Packs } from '../page/index.js';

interface Answer<T> {
  value: T;
  /** The files that it depends on, and the revision of the memo from before they were read. */
  inputs: Read[];
  revision: number;
}

interface Asker {
  engine: Engine;
  epoch: Epoch;
  service: { engine: Engine; packs: Packs };
}

export class LastAnswers<T> {
  readonly #answers = recentMap<Answer<T>>(50);

  /** @param key All that shapes the answer, apart from the disk and the engine. */
  async get({ engine, epoch, service }: Asker, key: string, compute: () => Promise<T>): Promise<T> {
    const last = service.packs.isComplete ? this.#answers.get(key) : undefined;
    if (last && epoch.run(() => areUnchanged(last.inputs, last.revision))) return last.value;
    this.#answers.delete(key);
    const value = await compute();
    const { inputs, startRevision: revision } = epoch;
    const isCurrent = engine === service.engine;
    if (isCurrent && !epoch.isVolatile) this.#answers.set(key, { value, inputs, revision });
    return value;
  }

  clear(): void {
    this.#answers.clear();
  }
}
