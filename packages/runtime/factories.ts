// Mocks that a factory makes. A factory may wait, so it runs ahead of the modules that import its mock.
import { requireEsModule } from './facades.js';
import { Leaf } from './leaves.js';
import { requestedAt } from './records.js';
import { earlyOriginals, mockResults } from './mock-exports.js';
import { entryOf, type Namespace } from './registry.js';
import { load } from './replace.js';

interface Making {
  finished: Promise<void>;
  /** The original may import the mock, and must then not wait for it. */
  wantsOriginal: boolean;
}

const making = new Map<string, Making>();

function loadAtOnce(id: string, importer: string): Namespace {
  const root = requestedAt(id, 'babel');
  if (!(root instanceof Leaf)) return requireEsModule(id, importer);
  root.run();
  return root.namespace();
}

async function make(id: string, state: Omit<Making, 'finished'>): Promise<void> {
  const [factoryId, originalId] = (entryOf(id).links ?? []).map(([, address]) => address);
  if (typeof originalId === 'string') earlyOriginals.set(id, () => loadAtOnce(originalId, id));
  const { namespace } = await load(factoryId as string);
  const { factory, original } = namespace as {
    factory: (original: () => unknown) => unknown;
    original: () => Promise<unknown>;
  };
  const exports = await factory(() => {
    state.wantsOriginal = true;
    return original().finally(() => (state.wantsOriginal = false));
  });
  if (exports === undefined)
    throw new TypeError(
      `The factory of ${entryOf(id).mock} returned nothing.\nReturn an object with the module's exports, or its default export.`,
    );
  mockResults.set(id, exports);
}

export async function runFactories(ids: string[]): Promise<void> {
  for (const id of ids) {
    let state = making.get(id);
    if (!state) {
      const fresh = { wantsOriginal: false };
      state = Object.assign(fresh, { finished: make(id, fresh) });
      making.set(id, state);
    }
    if (!state.wantsOriginal) await state.finished;
  }
}
