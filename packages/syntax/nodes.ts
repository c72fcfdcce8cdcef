// Questions about one node and its surroundings.
import type { Node } from 'oxc-parser';
import type { Range } from './edits.js';
import type { Path } from './walk.js';

export const rangeOf = ({ start, end }: Node): Range => [start, end];

export function withoutParentheses(node: Node): Node {
  while (node.type === 'ParenthesizedExpression') node = node.expression;
  return node;
}

/** `path`, or the outermost parentheses around it. */
export function withParentheses(path: Path): Path {
  while (path.parent?.node.type === 'ParenthesizedExpression') path = path.parent;
  return path;
}

/** The value of a string literal, or of a template with no substitution. */
export function tryString(node: Node | null | undefined): string | undefined {
  if (node?.type === 'TemplateLiteral' && node.expressions.length === 0)
    return node.quasis[0]?.value.cooked ?? undefined;
  return node?.type === 'Literal' && typeof node.value === 'string' ? node.value : undefined;
}

/** The name of the property that a member expression reads, if it is written out. */
export function tryPropertyName(node: Node): string | undefined {
  if (node.type !== 'MemberExpression') return undefined;
  const { computed, property } = node;
  return !computed && property.type === 'Identifier' ? property.name : tryString(property);
}

/** The property that is read from the expression at `path`, if its name is written out. */
export function tryMember({ node, parent }: Path): { name: string; path: Path } | undefined {
  if (parent?.node.type !== 'MemberExpression' || parent.node.object !== node) return undefined;
  const name = tryPropertyName(parent.node);
  return name === undefined ? undefined : { name, path: parent };
}

/** The arguments with which the expression at `path` is called. */
export const tryArguments = ({ node, parent }: Path): Node[] | undefined =>
  parent?.node.type === 'CallExpression' && parent.node.callee === node
    ? parent.node.arguments
    : undefined;

/** The assignment, update or loop that writes to the expression at `start`. */
export function tryWrite(start: Path): Path | undefined {
  for (let path = start; path.parent; path = path.parent) {
    const { node } = path.parent;
    switch (node.type) {
      case 'UpdateExpression':
        return path.parent;
      case 'AssignmentExpression':
      case 'ForInStatement':
      case 'ForOfStatement':
        return node.left === path.node ? path.parent : undefined;
      case 'AssignmentPattern':
        if (node.left !== path.node) return undefined;
        break;
      case 'Property':
        if (node.value !== path.node) return undefined;
        break;
      case 'ParenthesizedExpression':
      case 'ArrayPattern':
      case 'ObjectPattern':
      case 'RestElement':
        break;
      default:
        return undefined;
    }
  }
  return undefined;
}

/** Whether a name stands for both key and value, as in `{ name }` or `{ name = 1 }`. */
export function isShorthand({ node, parent }: Path): boolean {
  const hasDefault = parent?.node.type === 'AssignmentPattern' && parent.node.left === node;
  const property = hasDefault ? parent.parent?.node : parent?.node;
  return property?.type === 'Property' && property.shorthand;
}

/** Whether a call in this place would be taken for the arguments of a `new`. */
export function isConstructed(start: Path): boolean {
  for (let path = start; path.parent; path = path.parent) {
    const { node } = path.parent;
    if (node.type === 'NewExpression') return node.callee === path.node;
    const isChain = node.type === 'MemberExpression' || node.type === 'TaggedTemplateExpression';
    if (!isChain || node.start !== path.node.start) return false;
  }
  return false;
}

const STATEMENT_LISTS = ['Program', 'BlockStatement', 'StaticBlock', 'SwitchCase'];

/** Whether a parenthesis in this place could continue the statement before it. */
export function startsStatement({ node: { start }, parent }: Path): boolean {
  for (let path = parent; path?.node.start === start; path = path.parent) {
    if (path.node.type === 'ExpressionStatement')
      return STATEMENT_LISTS.includes(path.parent?.node.type ?? '');
  }
  return false;
}

const ENDED_BY_SEMICOLON = [
  'ExpressionStatement',
  'ReturnStatement',
  'ThrowStatement',
  'PropertyDefinition',
  'ExportDefaultDeclaration',
];

/** Whether a statement ends with this expression, where no semicolon is written. */
export function endsStatement({ node: { end }, parent }: Path): boolean {
  for (let path = parent; path?.node.end === end; path = path.parent) {
    const { type } = path.node;
    if (ENDED_BY_SEMICOLON.includes(type)) return true;
    if (type === 'VariableDeclaration') return path.parent?.node.type !== 'ForStatement';
  }
  return false;
}
