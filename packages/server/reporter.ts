import { LRUCache } from 'lru-cache';
import type { Failure } from '../transform/index.js';

export interface Logger {
  warn(message: string): void;
  error(message: string): void;
}

/** Keeps the failures that served modules link to, and prints each when a browser runs into it. */
export class Reporter {
  readonly #byId = new LRUCache<string, Failure>({ max: 20_000 });
  /** The names that importers ask of each path that has no file. */
  readonly #unserved = new LRUCache<string, { failure: Failure; names: string[] }>({ max: 5000 });
  readonly #printed = new LRUCache<string, true>({ max: 1000, ttl: 1000 });

  constructor(private readonly logger: Logger) {}

  remember(failures: readonly Failure[]): void {
    for (const failure of failures) {
      this.#byId.set(failure.id, failure);
      if (!failure.unserved) continue;
      const { url, names } = failure.unserved;
      this.#unserved.set(url, {
        failure,
        names: [...new Set([...names, ...(this.#unserved.get(url)?.names ?? [])])],
      });
    }
  }

  tryById(id: string): Failure | undefined {
    return this.#byId.get(id);
  }

  tryUnserved(url: string): { failure: Failure; names: string[] } | undefined {
    return this.#unserved.get(url);
  }

  print({ message, frame }: Pick<Failure, 'message'> & Partial<Failure>): void {
    if (this.#printed.has(message)) return;
    this.#printed.set(message, true);
    this.logger.error(printable(frame ? `${message}\n\n${frame}\n` : message));
  }

  warn(message: string): void {
    this.logger.warn(printable(message));
  }
}

/** File names and specifiers must not be able to drive the terminal. */
export const printable = (text: string): string => text.replace(/(?!\n)\p{Cc}/gu, ' ');
