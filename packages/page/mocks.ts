import { type Mock, MOCK_MODULE, type Module, type Variant } from '../emit/index.js';
import type { Source } from '../load/index.js';
import { isDependency } from '../project/index.js';
import type { MockOutcome } from '../protocol/index.js';
import { isPath } from '../resolve/index.js';
import { findCalls, tryString } from '../syntax/index.js';
import { edgesOf } from './graph.js';

/** The calls of `mock` whose arguments are literals. The others fail when they run. */
export function findMocks({ file, code, syntax }: Source): Mock[] {
  if (!syntax.requests.some(({ specifier }) => specifier === MOCK_MODULE)) return [];
  return findCalls(code, MOCK_MODULE, 'mock').flatMap(([first, second, more]) => {
    const specifier = tryString(first);
    const isFalse = second?.type === 'Literal' && second.value === false;
    const replacement = isFalse ? false : tryString(second);
    if (specifier === undefined || replacement === undefined || more) return [];
    return { importer: file, specifier, replacement };
  });
}

/**
 * Says of each mock whether it takes effect, so that `mock()` can throw where it does not.
 *
 * @param modules All that the page may load, also through `import()`.
 */
export function judgeMocks(variant: Variant, modules: Module[], mocks: Mock[]): MockOutcome[] {
  const { targets } = variant;
  const found = modules.flatMap(module => [
    ...module.imports.map(({ mock }) => mock),
    ...edgesOf(variant, module).map(({ target }) => target.mock),
  ]);
  const applied = new Set(found.map(mock => JSON.stringify(mock)));
  const mayLoadMore = modules.some(
    ({ source: { file, syntax } }) =>
      !isDependency(file) && syntax.importCalls.some(({ specifier }) => specifier === undefined),
  );

  const tryError = (mock: Mock): string | undefined => {
    const { specifier, replacement, importer } = mock;
    const isApplied = applied.has(JSON.stringify(mock));
    const original = targets.resolveUnmocked(specifier, importer);
    // A package that is not installed can be mocked too.
    const mustExist = [
      replacement === false ? undefined : targets.resolveUnmocked(replacement, importer),
      isApplied && !isPath(specifier) ? undefined : original,
    ];
    const missing = mustExist.find(target => target?.kind === 'miss');
    if (missing) return `${missing.reason}\n${missing.remedy}`;
    const winner = targets.resolve(specifier, importer).mock;
    if (winner && winner.replacement !== replacement)
      return 'A later call mocks the same module.\nKeep one of the two.';
    if (!isApplied && !mayLoadMore)
      return 'Nothing that this page loads imports that module.\nCheck the specifier, or remove the call.';
    return undefined;
  };
  return mocks.map(mock => ({
    specifier: mock.specifier,
    replacement: mock.replacement,
    error: tryError(mock),
  }));
}
