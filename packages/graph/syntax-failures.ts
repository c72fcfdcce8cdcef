// The lexer lets most faults of syntax pass. The parser is asked for them only where no function is
// compiled in a browser, or after a browser has failed to compile one.
import { createFailure, type Failure } from '../disk/index.js';
import type { Source } from '../load/index.js';
import type { Variant } from './variant.js';

/** The fault of syntax in a module that seemed to load. It costs a parse. */
export function trySyntaxFailure({ project }: Variant, source: Source): Failure | undefined {
  const { fault } = source.syntax.details();
  if (!fault) return undefined;
  const { text, start } = source.original;
  const offset = start === undefined ? undefined : start + fault.offset;
  return createFailure(
    project.disk,
    { file: source.file, text, offset },
    'cannot load this file.',
    fault,
  );
}
