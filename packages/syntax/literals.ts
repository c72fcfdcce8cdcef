// Reads values that are written out, without running anything.
import type { Node } from 'oxc-parser';
import { SourceError } from '../disk/index.js';
import type { Range } from './edits.js';
import { rangeOf, tryArguments, tryMember, tryString } from './nodes.js';
import { parse } from './parser.js';
import { type Path, walk } from './walk.js';

const NOT_LITERAL = Symbol('not a literal');

function keyOf(property: Node): string | undefined {
  if (property.type !== 'Property' || property.computed) return undefined;
  return property.key.type === 'Identifier' ? property.key.name : tryString(property.key);
}

function valueOf(node: Node | null): unknown {
  if (node?.type === 'Literal') return node.value;
  if (node?.type === 'ArrayExpression') {
    const items = node.elements.map(valueOf);
    return items.includes(NOT_LITERAL) ? NOT_LITERAL : items;
  }
  if (node?.type !== 'ObjectExpression') return tryString(node) ?? NOT_LITERAL;
  const entries = node.properties.map(
    each => [keyOf(each), each.type === 'Property' ? valueOf(each.value) : NOT_LITERAL] as const,
  );
  const isLiteral = entries.every(([key, value]) => key !== undefined && value !== NOT_LITERAL);
  return isLiteral ? Object.fromEntries(entries) : NOT_LITERAL;
}

export interface LiteralCall {
  range: Range;
  /** Undefined unless all its arguments are literals. */
  values: unknown[] | undefined;
}

/** The calls of a method of some objects. */
function methodCalls(objects: Path[], name: string): LiteralCall[] {
  return objects.flatMap(object => {
    const member = tryMember(object);
    const values = member?.name === name ? tryArguments(member.path)?.map(valueOf) : undefined;
    if (!values || !member?.path.parent) return [];
    return {
      range: rangeOf(member.path.parent.node),
      values: values.includes(NOT_LITERAL) ? undefined : values,
    };
  });
}

/** Each call of `import.meta[name]`. */
export function findMetaCalls(code: string, name: string): LiteralCall[] {
  const program = parse(code, 'module');
  if (program instanceof SourceError) return [];
  const metas = walk(program, () => false).marks.filter(({ node }) => node.type === 'MetaProperty');
  return methodCalls(metas, name);
}

/** Each call of `require.context`. */
export function findContextCalls(code: string): LiteralCall[] {
  const asModule = parse(code, 'module');
  const program = asModule instanceof SourceError ? parse(code, 'commonjs') : asModule;
  if (program instanceof SourceError) return [];
  const { uses, topLevel } = walk(program, name => name === 'require');
  return topLevel.has('require') ? [] : methodCalls(uses, 'context');
}
