// The `define` call of an AMD module.
import type { Node } from 'oxc-parser';
import { SourceError } from '../disk/index.js';
import type { RequireCall } from './globals.js';
import { tryArguments, tryString } from './nodes.js';
import { parse } from './parser.js';
import { walk } from './walk.js';

export interface AmdModule {
  /** The modules that it lists. */
  dependencies: RequireCall[];
  /** It first tests for a loader, and so can do without one. */
  isOptional: boolean;
}

/** A loader gives these itself. */
const OWN_IDS = ['require', 'exports', 'module'];

/** The ids that the arguments of a `define` or of a loader's `require` list. */
export const listedIn = (values: Node[]): (Node | null)[] =>
  values.find(value => value.type === 'ArrayExpression')?.elements ?? [];

/** Undefined unless the file calls a global `define` in one place. */
export function tryAmdModule(code: string): AmdModule | undefined {
  const program = /(?<![\w$.])define\s*\(/.test(code) ? parse(code, 'commonjs') : undefined;
  if (!program || program instanceof SourceError) return undefined;
  const { uses, topLevel } = walk(program, name => name === 'define');
  const [values, other] = uses.map(tryArguments).filter(each => each !== undefined);
  if (!values || other || topLevel.has('define')) return undefined;
  const dependencies = listedIn(values).flatMap(node => {
    const specifier = tryString(node);
    return node && specifier !== undefined && !OWN_IDS.includes(specifier)
      ? { specifier, start: node.start, isFree: true, tests: [] }
      : [];
  });
  return { dependencies, isOptional: uses.length > 1 };
}
