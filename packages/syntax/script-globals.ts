import { SourceError } from '../disk/index.js';
import { tryWrite } from './nodes.js';
import { parse } from './parser.js';
import { walk } from './walk.js';

/** The globals that a classic script makes: by declaring them at its top level, and by assigning to them. */
export function globalsMadeBy(code: string): { declared: string[]; assigned: string[] } {
  const program = parse(code, 'commonjs');
  if (program instanceof SourceError) return { declared: [], assigned: [] };
  const { uses, topLevel } = walk(program, () => true);
  const assigned = uses
    .filter(use => !topLevel.has(use.node.name) && tryWrite(use))
    .map(({ node }) => node.name);
  return { declared: [...topLevel], assigned: [...new Set(assigned)] };
}
