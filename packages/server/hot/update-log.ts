import { printable, recentMap } from '../../disk/index.js';

/** A page may report on an update after later ones have begun. */
const REMEMBERED_UPDATES = 20;

/** The terminal's lines about updates. Pages that report the same outcome share a line. */
export class UpdateLog {
  /** That of the last update. */
  number = 0;
  readonly #updates = recentMap<{ files: string; outcomes: Set<string> }>(REMEMBERED_UPDATES);

  constructor(private readonly log: (line: string) => void) {}

  beginUpdate(files: string[]): void {
    this.number++;
    this.#updates.set(String(this.number), { files: files.join(', '), outcomes: new Set() });
  }

  noteOutcome(number: number, outcome: string): void {
    const update = this.#updates.get(String(number));
    if (!update || update.outcomes.has(outcome)) return;
    update.outcomes.add(outcome);
    this.print(`${update.files}: ${outcome}`);
  }

  print(line: string): void {
    this.log(printable(`barewire: ${line}`));
  }
}
