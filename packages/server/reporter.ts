import { LRUCache } from 'lru-cache';
import { type Failure, printable } from '../disk/index.js';

export interface Logger {
  warn(message: string): void;
  error(message: string): void;
}

/** Prints a failure once, although a page may run into it several times in a row. */
export class Reporter {
  readonly #printed = new LRUCache<string, true>({ max: 1000, ttl: 1000 });
  readonly #warned = new LRUCache<string, true>({ max: 1000 });

  constructor(private readonly logger: Logger) {}

  print({ message, frame }: Pick<Failure, 'message'> & Partial<Failure>): void {
    if (this.#printed.has(message)) return;
    this.#printed.set(message, true);
    this.logger.error(printable(frame ? `${message}\n\n${frame}\n` : message));
  }

  /** Each warning is printed once. */
  warn(message: string): void {
    if (this.#warned.has(message)) return;
    this.#warned.set(message, true);
    this.logger.warn(printable(message));
  }
}
