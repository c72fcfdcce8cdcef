import { SourceError } from '../disk/index.js';
import type { Range } from './edits.js';
import { parse } from './parser.js';
import { readStatements } from './statements.js';
import { walk } from './walk.js';

/** What a part of a module takes from its top level: the import statements, and the names of other variables. */
export function topLevelUses(
  code: string,
  [start, end]: Range,
): { imports: Range[]; variables: string[] } {
  const program = parse(code, 'module');
  if (program instanceof SourceError) throw program;
  const { uses, topLevel } = walk(program, () => true);
  const inside = uses.filter(({ node }) => node.start >= start && node.end <= end);
  const names = new Set(inside.map(({ node }) => node.name).filter(name => topLevel.has(name)));
  const imports = readStatements(program).requests.filter(
    ({ keyword, bindings }) =>
      keyword === 'import' && bindings.filter(({ as }) => names.delete(as)).length > 0,
  );
  return { imports: imports.map(({ statement }) => statement), variables: [...names] };
}
