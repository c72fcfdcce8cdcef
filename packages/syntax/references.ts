// How a module uses the variables that it imports and exports.
import type { Range } from './edits.js';
import { endsStatement, isConstructed, isShorthand, rangeOf, tryWrite } from './nodes.js';
import type { IdentifierPath } from './walk.js';

export interface Reference {
  name: string;
  start: number;
  end: number;
  isShorthand: boolean;
  /** It heads the callee of a `new`. */
  isConstructed: boolean;
  isWritten: boolean;
}

/** Code that changes an export, and may do so after the module has run. */
export interface LateWrite {
  /** An expression, or the body of the loop whose head writes. */
  range: Range;
  form: 'expression' | 'last-expression' | 'loop-body';
}

export const referenceAt = (path: IdentifierPath): Reference => ({
  name: path.node.name,
  start: path.node.start,
  end: path.node.end,
  isShorthand: isShorthand(path),
  isConstructed: isConstructed(path),
  isWritten: tryWrite(path) !== undefined,
});

/** Each write once, although a pattern may write to several exports. */
export function lateWritesOf(uses: IdentifierPath[]): LateWrite[] {
  const writes = new Set(uses.flatMap(use => tryWrite(use) ?? []));
  return [...writes].map((write): LateWrite => {
    const { node } = write;
    if (node.type === 'ForInStatement' || node.type === 'ForOfStatement')
      return { range: rangeOf(node.body), form: 'loop-body' };
    return { range: rangeOf(node), form: endsStatement(write) ? 'last-expression' : 'expression' };
  });
}
