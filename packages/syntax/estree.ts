// A tree for others to read, in the shape that ESTree specifies.
import type { ParserOptions, Program } from 'oxc-parser';
import { lazy } from '../disk/index.js';
import { tryNestingFault } from './nesting.js';

const oxc = lazy<typeof import('oxc-parser')>('oxc-parser');

/** The first two are Rollup's. `lang` is Rolldown's. */
export interface EstreeOptions {
  allowReturnOutsideFunction?: boolean;
  jsx?: boolean;
  lang?: ParserOptions['lang'];
}

const parseError = (message: string, pos: number): Error =>
  Object.assign(new SyntaxError(message), { code: 'PARSE_ERROR', pos });

/** Throws an error with the `code` and `pos` that Rollup's parser gives. */
export function parseEstree(code: string, options?: EstreeOptions | null): Program {
  const { allowReturnOutsideFunction, jsx, lang = jsx ? 'jsx' : 'js' } = options ?? {};
  const nestingFault = tryNestingFault(code);
  if (nestingFault) throw parseError(nestingFault.reason, nestingFault.offset);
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
