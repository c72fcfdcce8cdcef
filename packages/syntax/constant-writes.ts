// A write to a constant is valid syntax, and throws only when it runs. Rolldown refuses it outright.
import { Edits } from './edits.js';
import { isShorthand, rangeOf } from './nodes.js';
import { parse } from './parser.js';
import { walk } from './walk.js';

/** Turns the name at each offset into a read-only property, which reads the same and throws as it would. */
export function withReadOnlyTargets(code: string, offsets: ReadonlySet<number>): string {
  const asModule = parse(code, 'module');
  const program = asModule instanceof Error ? parse(code, 'commonjs') : asModule;
  if (program instanceof Error) return code;
  const { uses, localUses } = walk(program, () => true);
  const edits = new Edits(code);
  for (const use of [...uses, ...localUses].filter(({ node }) => offsets.has(node.start))) {
    const { name } = use.node;
    const target = `Object.freeze({value:${name}}).value`;
    edits.replace(rangeOf(use.node), isShorthand(use) ? `${name}:${target}` : target);
  }
  return edits.toString();
}
