import { Code } from './code.js';
import { enclosingFunctionBody } from './scope.js';
import type { Source } from './sources.js';

/** A call, a tagged template, a write to a property, or a keyword that runs other code. */
const ACTION =
  /[\w$)\]]\s*[(`]|\?\.\s*\(|(?:\.\s*[\w$]+|\])\s*[^\s\w$,;:()[\]{}=!<>]*=(?![=>])|\+\+|--|(?<![\w$])(?:new|await|delete|throw|class)(?![\w$])/g;

/**
 * Whether a module passes on the exports of others, and beside that only declares things.
 * `sideEffects` alone is not trusted for this: many an index also sets up what it exports.
 */
export function isBarrel({ format, code: text, syntax, failure }: Source): boolean {
  if (format !== 'module' || failure) return false;
  const { requests, exports } = syntax;
  const passesOn =
    requests.some(({ isStar }) => isStar) ||
    [...exports.values()].some(entry => 'request' in entry);
  if (!passesOn) return false;
  const between = requests.map(({ statement }, at) =>
    text.slice(statement[1], requests[at + 1]?.statement[0]),
  );
  const code = new Code([text.slice(0, requests[0]?.statement[0]), ...between].join(';'));
  for (const { 0: action, index } of code.masked.matchAll(ACTION)) {
    const last = index + action.length - 1;
    const opensParameters =
      code.char(last) === '(' && code.char(code.after(code.partner(last) + 1)) === '{';
    if (!opensParameters && enclosingFunctionBody(code, last) === -1) return false;
  }
  return true;
}
