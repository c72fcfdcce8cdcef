// oxc's parser. Rolldown ships it too, but its binding would add 13 to 18 MB, a seventh, to the peak
// memory of a server that compiles nothing.
import type { ParseResult, ParserOptions, Program } from 'oxc-parser';
import { lazy, SourceError } from '../disk/index.js';
import { tryTreeFault } from './nesting.js';

const oxc = lazy<typeof import('oxc-parser')>('oxc-parser');

/** For each type of node, the properties that hold its children. */
export const childKeys = (): Record<string, string[]> => oxc().visitorKeys;

/** The tree of a module, or of the body of a CommonJS wrapper. A fault is returned, not thrown. */
export function parse(code: string, sourceType: 'module' | 'commonjs'): Program | SourceError {
  const fault = tryTreeFault(code);
  if (fault) return fault;
  const parsed = oxc().parseSync('module.js', code, { sourceType, lang: 'js' });
  const error = parsed.errors.find(({ severity }) => String(severity) === 'Error');
  if (!error) return parsed.program;
  const remedy = /JSX/.test(error.message)
    ? 'If this is JSX, rename the file to .jsx.'
    : (error.helpMessage ?? 'Mend the syntax.');
  const reason = `This is not valid JavaScript: ${error.message.replace(/\.$/, '')}.`;
  return new SourceError(reason, remedy, error.labels[0]?.start ?? 0);
}

/** The tree of TypeScript or JSX, as far as it parses. Throws a {@link SourceError} past a limit. */
export function parseAnyLanguage(name: string, code: string, options: ParserOptions): ParseResult {
  const fault = tryTreeFault(code);
  if (fault) throw fault;
  return oxc().parseSync(name, code, options);
}

/** The first two are Rollup's. `lang` is Rolldown's. */
export interface EstreeOptions {
  allowReturnOutsideFunction?: boolean;
  jsx?: boolean;
  lang?: ParserOptions['lang'];
}

const parseError = (message: string, pos: number): Error =>
  Object.assign(new SyntaxError(message), { code: 'PARSE_ERROR', pos });

/** A tree for plugins, as ESTree specifies it. Throws an error with the `code` and `pos` that Rollup's parser gives. */
export function parseEstree(code: string, options?: EstreeOptions | null): Program {
  const { allowReturnOutsideFunction, jsx, lang = jsx ? 'jsx' : 'js' } = options ?? {};
  const fault = tryTreeFault(code);
  if (fault) throw parseError(fault.reason, fault.offset);
  const { program, errors } = oxc().parseSync(`module.${lang}`, code, {
    lang,
    sourceType: 'module',
    preserveParens: false,
  });
  const error = errors.find(
    ({ severity, message }) =>
      String(severity) === 'Error' &&
      !(allowReturnOutsideFunction && message.startsWith("A 'return' statement")),
  );
  if (!error) return program;
  throw parseError(error.message, error.labels[0]?.start ?? 0);
}
