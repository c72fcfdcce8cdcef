import { isDependency } from '../project/index.js';
import type { MockOutcome } from '../protocol/index.js';
import { isPath } from '../resolve/index.js';
import type { Mock, Modules, Output } from '../transform/index.js';
import { crawl } from './graph.js';

/** Says of each mock whether it takes effect, so that `mock()` can throw where it does not. */
export function judgeMocks(modules: Modules, entries: Output[], mocks: Mock[]): MockOutcome[] {
  const { targets } = modules.context;
  const outputs = [...entries, ...crawl(modules, entries, true).values()];
  const applied = new Set(
    outputs.flatMap(output => output.mocks.map(mock => JSON.stringify(mock))),
  );
  const mayLoadMore = outputs.some(
    ({ hasComputedImport, file = '' }) => hasComputedImport && !isDependency(file),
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
