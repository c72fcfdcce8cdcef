// A module reads a live import through a function. So that the debugger finds the value under the
// import's own name, a variable of that name mirrors it.
import type { Accessor } from '../protocol/index.js';
import type { Owner, Variable } from './namespaces.js';

const NOTHING = Symbol();

export class Mirror {
  #shown: unknown = NOTHING;

  constructor(
    private readonly variable: Variable,
    private readonly access: Accessor,
    private readonly place: number,
  ) {
    if (variable.owner) (variable.owner.mirrors ??= []).push(this);
  }

  /** What the module calls for each use. Nothing else tells of a change in CommonJS. */
  readonly read = (): unknown => {
    const value = this.variable.read();
    if (value !== this.#shown) this.access(~this.place, (this.#shown = value));
    return value;
  };

  /** Where a read could run a getter or meet a dead zone, the reader is shown until its first call. */
  show(): void {
    const { owner, isLazy } = this.variable;
    try {
      if (owner ? owner.hasRun : !isLazy?.()) this.read();
    } catch {
      // The module may never use the import, so only its own read may throw.
    }
    if (this.#shown === NOTHING) this.access(~this.place, (this.#shown = this.read));
  }
}

/** Past so many, mirrors wait for a microtask, so that a loop of writes does not pay for every importer. */
const MAX_SHOWN_AT_ONCE = 10_000;
let shownCount = 0;
const behind = new Set<Owner>();

export const showMirrors = ({ mirrors }: Owner): void => mirrors?.forEach(each => each.show());

export function showChange(owner: Owner): void {
  if (!owner.mirrors) return;
  if (shownCount === 0) void catchUp();
  if (shownCount > MAX_SHOWN_AT_ONCE) return void behind.add(owner);
  shownCount += owner.mirrors.length;
  showMirrors(owner);
}

async function catchUp(): Promise<void> {
  // A library that patches `Promise` would see its use, and might take it for work of the app's.
  await (undefined as unknown);
  shownCount = 0;
  behind.forEach(showMirrors);
  behind.clear();
}
