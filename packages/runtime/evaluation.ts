// The specification's Link and Evaluate, with a stack of their own, since graphs can be deep.
import { failureError } from './failures.js';
import { execute, importedNames, instantiate, markAsRun, missingExport } from './functions.js';
import { Leaf } from './leaves.js';
import { ModuleRecord, type Requested } from './records.js';

/** The fields of a Cyclic Module Record that change as it runs. */
interface State {
  record: ModuleRecord;
  status: 'linked' | 'evaluating' | 'evaluating-async' | 'evaluated';
  thrown?: { error: unknown };
  /** The walk that entered it. */
  walk?: Walk;
  dfsIndex: number;
  dfsAncestorIndex: number;
  cycleRoot?: State;
  /** The order in which it began to wait, or 0 if it does not wait. */
  asyncOrder: number;
  pendingAsyncDependencies: number;
  asyncParents: State[];
  onSettled: (() => void)[];
}

const states = new WeakMap<ModuleRecord, State>();
const stateOf = (record: ModuleRecord): State => states.get(record) as State;
let asyncCount = 0;

function assertImportsExist(record: ModuleRecord): void {
  const { missing } = record.definition;
  for (const [at, name] of importedNames(record.definition)) {
    const source = record.request(at);
    if (name === null || source instanceof Leaf || source.mayHave(name)) continue;
    throw missing ? failureError(missing, SyntaxError) : missingExport(source, name, record.id);
  }
}

/** Throws before anything has run. Returns whether a microtask must pass before evaluation. */
export function link(root: ModuleRecord): boolean {
  const fresh = new Set(states.has(root) ? [] : [root]);
  for (const { requests } of fresh)
    for (const each of requests)
      if (each instanceof ModuleRecord && !states.has(each)) fresh.add(each);
  for (const record of fresh) assertImportsExist(record);
  const inCycles = [...fresh].filter(({ definition }) => definition.isInCycle);
  for (const record of inCycles) instantiate(record);
  for (const record of fresh) {
    states.set(record, {
      record,
      status: 'linked',
      dfsIndex: 0,
      dfsAncestorIndex: 0,
      asyncOrder: 0,
      pendingAsyncDependencies: 0,
      asyncParents: [],
      onSettled: [],
    });
  }
  // An async generator reaches its first `yield` only then.
  return inCycles.some(({ definition }) => definition.isAsync);
}

export function hasFinished(record: ModuleRecord): boolean {
  const state = states.get(record);
  return state?.status === 'evaluated' && !state.thrown;
}

/** Whether a linked module cannot finish without waiting. */
export function mustWait(root: ModuleRecord): boolean {
  const unfinished = new Set([root]);
  for (const record of unfinished) {
    const { status } = stateOf(record);
    if (status === 'evaluated' || status === 'evaluating') continue;
    if (record.definition.isAsync) return true;
    for (const each of record.requests) if (each instanceof ModuleRecord) unfinished.add(each);
  }
  return false;
}

/** The walks that have stopped at a native module, by their roots. */
const paused = new Map<ModuleRecord, Walk>();

/** InnerModuleEvaluation. It can pause, so that a native module runs in its proper place. */
class Walk {
  readonly #frames: { state: State; next: number }[] = [];
  readonly #stack: State[] = [];
  #index = 0;

  constructor(private readonly root: ModuleRecord) {
    this.#enter(stateOf(root));
  }

  /** What a module throws is remembered on it, not thrown. */
  advance(isLastChance: boolean): void {
    paused.delete(this.root);
    try {
      for (let frame; (frame = this.#frames.at(-1));) {
        const needed = frame.state.record.requests[frame.next];
        if (!needed) {
          this.#leave(frame.state);
        } else if (this.#mustPauseFor(needed, isLastChance)) {
          paused.set(this.root, this);
          return;
        } else if (needed instanceof ModuleRecord && stateOf(needed).status === 'linked') {
          this.#enter(stateOf(needed));
        } else {
          frame.next++;
          if (needed instanceof Leaf) needed.run();
          else this.#dependOn(frame.state, stateOf(needed));
        }
      }
    } catch (error) {
      for (const state of this.#stack) settle(state, { error });
    }
  }

  #mustPauseFor(needed: Requested, isLastChance: boolean): boolean {
    if (needed instanceof Leaf) return !needed.isReady;
    // At the last chance, a module that another paused walk holds is in a cycle with this one.
    const { status, walk } = stateOf(needed);
    return !isLastChance && status === 'evaluating' && walk !== undefined && paused.has(walk.root);
  }

  #enter(state: State): void {
    state.status = 'evaluating';
    state.walk = this;
    state.dfsIndex = state.dfsAncestorIndex = this.#index++;
    this.#stack.push(state);
    this.#frames.push({ state, next: 0 });
  }

  #dependOn(state: State, needed: State): void {
    if (needed.status === 'evaluating') {
      if (needed.walk !== this) return;
      state.dfsAncestorIndex = Math.min(state.dfsAncestorIndex, needed.dfsAncestorIndex);
    } else {
      const thrown = needed.thrown ?? needed.cycleRoot?.thrown;
      if (thrown) throw thrown.error;
      needed = needed.cycleRoot ?? needed;
    }
    if (needed.asyncOrder === 0) return;
    state.pendingAsyncDependencies++;
    needed.asyncParents.push(state);
  }

  #leave(state: State): void {
    if (state.pendingAsyncDependencies > 0 || state.record.definition.isAsync) {
      state.asyncOrder = ++asyncCount;
      if (state.pendingAsyncDependencies === 0) executeAsync(state);
    } else execute(state.record);
    this.#frames.pop();
    if (state.dfsAncestorIndex !== state.dfsIndex) return;
    for (const member of this.#stack.splice(this.#stack.lastIndexOf(state))) {
      member.cycleRoot = state;
      if (member.asyncOrder === 0) settle(member);
      else member.status = 'evaluating-async';
    }
  }
}

function settle(state: State, thrown?: State['thrown']): void {
  state.status = 'evaluated';
  state.thrown = thrown;
  state.asyncOrder = 0;
  state.walk = undefined;
  state.record.watchers?.forEach(watcher => watcher());
  for (const callback of state.onSettled.splice(0)) callback();
}

function executeAsync(state: State): void {
  const rejected = (error: unknown): void => onRejected(state, error);
  try {
    (execute(state.record) as Promise<unknown>).then(() => onFulfilled(state), rejected);
  } catch (error) {
    void Promise.resolve(error).then(rejected);
  }
}

/** GatherAvailableAncestors */
function availableAncestors(start: State): State[] {
  const available = new Set<State>();
  const finished = [start];
  for (const { asyncParents } of finished) {
    for (const parent of asyncParents) {
      if (available.has(parent) || parent.thrown || parent.cycleRoot?.thrown) continue;
      parent.pendingAsyncDependencies--;
      if (parent.pendingAsyncDependencies > 0) continue;
      // A paused walk has yet to leave it, and will run it then.
      if (parent.asyncOrder === 0) continue;
      available.add(parent);
      if (!parent.record.definition.isAsync) finished.push(parent);
    }
  }
  return [...available].sort((a, b) => a.asyncOrder - b.asyncOrder);
}

function onFulfilled(state: State): void {
  markAsRun(state.record);
  if (state.status === 'evaluated') return;
  settle(state);
  for (const ancestor of availableAncestors(state)) {
    if (ancestor.status === 'evaluated') continue;
    if (ancestor.record.definition.isAsync) {
      executeAsync(ancestor);
      continue;
    }
    try {
      execute(ancestor.record);
      settle(ancestor);
    } catch (error) {
      onRejected(ancestor, error);
    }
  }
}

function onRejected(start: State, error: unknown): void {
  const failed = [start];
  for (const state of failed) {
    if (state.status === 'evaluated') continue;
    settle(state, { error });
    failed.push(...state.asyncParents);
  }
}

/** Runs a linked module as far as the first native module that has not run. */
export function beginEvaluation(root: ModuleRecord): void {
  if (stateOf(root).status === 'linked') new Walk(root).advance(false);
}

export function resumeEvaluations(): void {
  for (const [root, walk] of [...paused]) if (paused.has(root)) walk.advance(false);
}

/** Runs a linked module, and throws what it threw. One that waits gives a promise. */
export function evaluate(root: ModuleRecord): Promise<void> | undefined {
  const own = stateOf(root);
  (own.status === 'linked' ? new Walk(root) : paused.get(root))?.advance(true);
  const state = own.cycleRoot ?? own;
  const assertHealthy = (): undefined => {
    const thrown = own.thrown ?? state.thrown;
    if (thrown) throw thrown.error;
  };
  if (own.thrown || state.status !== 'evaluating-async') return assertHealthy();
  return new Promise<void>(resolve => state.onSettled.push(resolve)).then(assertHealthy);
}
