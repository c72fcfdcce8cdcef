import { DEFAULT_LOCAL } from '../protocol/index.js';
import type { Code } from './code.js';
import type { Edits } from './edits.js';

const DEFAULT_DECLARATION =
  /(export\s+default\b)\s*(?:((?:async[ \t]+)?function\b(?:\s*\*)?|class\b)\s*([\w$]*))?/y;

export interface DefaultExport {
  /** Where the words `export default` end. */
  keywordsEnd: number;
  /** An expression, for which the caller must declare `DEFAULT_LOCAL`. */
  isExpression: boolean;
  isAnonymous: boolean;
}

/** Reads the `export default` at `start`, if it is one, and names its function or class if it has no name. */
export function tryNameDefault(code: Code, start: number, edits: Edits): DefaultExport | undefined {
  const [whole, keywords, declaration, name = ''] = code.match(DEFAULT_DECLARATION, start) ?? [];
  if (whole === undefined || keywords === undefined) return undefined;
  const isAnonymous = name === '' || name === 'extends';
  if (declaration && isAnonymous)
    edits.insert(start + whole.length - name.length, ` ${DEFAULT_LOCAL} `);
  return { keywordsEnd: start + keywords.length, isExpression: !declaration, isAnonymous };
}
