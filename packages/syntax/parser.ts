// oxc's parser. Rolldown ships it too, but its binding would add 13 to 18 MB, a seventh, to the peak
// memory of a server that compiles nothing.
import type { ParseResult, ParserOptions, Program } from 'oxc-parser';
import { lazy, SourceError } from '../disk/index.js';
import { tryNestingFault } from './nesting.js';

const oxc = lazy<typeof import('oxc-parser')>('oxc-parser');

/** For each type of node, the properties that hold its children. */
export const childKeys = (): Record<string, string[]> => oxc().visitorKeys;

/** The tree of a module, or of the body of a CommonJS wrapper. A fault is returned, not thrown. */
export function parse(code: string, sourceType: 'module' | 'commonjs'): Program | SourceError {
  const nestingFault = tryNestingFault(code);
  if (nestingFault) return nestingFault;
  const parsed = oxc().parseSync('module.js', code, { sourceType, lang: 'js' });
  const error = parsed.errors.find(({ severity }) => String(severity) === 'Error');
  if (!error) return parsed.program;
  const remedy = /JSX/.test(error.message)
    ? 'If this is JSX, rename the file to .jsx.'
    : (error.helpMessage ?? 'Mend the syntax.');
  const reason = `This is not valid JavaScript: ${error.message.replace(/\.$/, '')}.`;
  return new SourceError(reason, remedy, error.labels[0]?.start ?? 0);
}

/** The tree of TypeScript or JSX, as far as it parses. Throws a {@link SourceError} where it nests too deep. */
export function parseAnyLanguage(name: string, code: string, options: ParserOptions): ParseResult {
  const nestingFault = tryNestingFault(code);
  if (nestingFault) throw nestingFault;
  return oxc().parseSync(name, code, options);
}
