import { isDependency } from '../disk/index.js';
import {
  edgesOf,
  type Graph,
  mayCallMock,
  type Mock,
  type Module,
  type Variant,
} from '../graph/index.js';
import { findMockCalls, type Source } from '../load/index.js';
import type { MockOutcome } from '../protocol/index.js';
import { isPath } from '../resolve/index.js';

export function findMocks(source: Source): Mock[] {
  if (!mayCallMock(source)) return [];
  const { file, code } = source;
  return findMockCalls(file, code).map(({ specifier, replacement, factory }) => ({
    importer: file,
    specifier,
    replacement,
    isFactory: factory && true,
  }));
}

/** The mocks of the files that a page's own scripts import. */
export async function helperMocksIn(
  { sources }: Variant,
  graph: Graph,
  pageMocks: Mock[],
): Promise<Mock[]> {
  const ids = [...graph.keys()].filter(id => graph.get(id)?.mayCallMock);
  return (await Promise.all(ids.map(id => sources.load(id))))
    .filter(({ file }) => !pageMocks.some(({ importer }) => importer === file))
    .flatMap(findMocks);
}

/**
 * Says of each mock whether it takes effect, so that `mock()` can throw where it does not.
 *
 * @param modules All that the page may load, also through `import()`.
 */
export async function judgeMocks(
  variant: Variant,
  modules: Module[],
  mocks: Mock[],
  helperMocks: Mock[],
): Promise<MockOutcome[]> {
  const { targets } = variant;
  const edges = await Promise.all(modules.map(module => edgesOf(variant, module)));
  const found = [
    ...modules.flatMap(({ imports }) => imports.map(({ mock }) => mock)),
    ...edges.flat().map(({ target }) => target.mock),
  ];
  const applied = new Set(found.map(mock => JSON.stringify(mock)));
  const mayLoadMore = modules.some(
    ({ source: { file, syntax } }) =>
      !isDependency(file) && syntax.importCalls.some(({ specifier }) => specifier === undefined),
  );

  const tryError = (mock: Mock): string | undefined => {
    const { specifier, replacement, importer } = mock;
    // A helper serves many test files. Each may leave the module alone, or mock it in its own way.
    const isOfHelper = helperMocks.includes(mock);
    const isApplied = applied.has(JSON.stringify(mock)) || isOfHelper;
    const original = targets.resolveUnmocked(specifier, importer);
    // A package that is not installed can be mocked too.
    const mustExist = [
      replacement === false ? undefined : targets.resolveUnmocked(replacement, importer),
      isApplied && !isPath(specifier) ? undefined : original,
    ];
    const missing = mustExist.find(target => target?.kind === 'miss');
    if (missing) return `${missing.reason}\n${missing.remedy}`;
    const winner = targets.resolve(specifier, importer).mock;
    if (
      winner &&
      winner.replacement !== replacement &&
      !(isOfHelper && winner.importer !== importer)
    )
      return 'A later call mocks the same module.\nKeep one of the two.';
    if (!isApplied && !mayLoadMore)
      return 'Nothing that this page loads imports that module.\nCheck the specifier, or remove the call.';
    return undefined;
  };
  return mocks.map(mock => ({
    specifier: mock.specifier,
    replacement: mock.isFactory ?? mock.replacement,
    error: tryError(mock),
  }));
}
