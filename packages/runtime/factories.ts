// Mocks that a factory makes. A factory may wait, so it runs ahead of the modules that import its mock.
import { mockResults } from './mock-exports.js';
import { entryOf, type Namespace } from './registry.js';
import { load } from './replace.js';

interface Making {
  finished: Promise<void>;
  /** The original may import the mock, and must then not wait for it. */
  wantsOriginal: boolean;
}

const making = new Map<string, Making>();

async function make(id: string, state: Omit<Making, 'finished'>): Promise<void> {
  const { namespace } = await load(entryOf(id).links?.[0]?.[1] as string);
  const { factory, original } = namespace as {
    factory: (original: () => unknown) => unknown;
    original: () => Promise<unknown>;
  };
  const exports = await factory(() => {
    state.wantsOriginal = true;
    return original().finally(() => (state.wantsOriginal = false));
  });
  if (Object(exports) !== exports)
    throw new TypeError(
      `The factory of ${entryOf(id).mock} must return an object with the module's exports.`,
    );
  mockResults.set(id, exports as Namespace);
}

export async function runFactories(ids: string[]): Promise<void> {
  for (const id of ids) {
    let state = making.get(id);
    if (!state) {
      const fresh = { wantsOriginal: false };
      making.set(id, (state = Object.assign(fresh, { finished: make(id, fresh) })));
    }
    if (!state.wantsOriginal) await state.finished;
  }
}
