// The values that TypeScript knows without running the code: its "constant enum expressions".
import type { Node, TSEnumDeclaration } from 'oxc-parser';
import { countLeading } from '../../../disk/index.js';
import { type Entity, namesOf, type Scope, tryDeclaration, tryResolve } from './scopes.js';

export type Constant = string | number;

const UNARY: Record<string, (a: number) => number> = { '+': a => a, '-': a => -a, '~': a => ~a };
const BINARY: Record<string, (a: number, b: number) => number> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
  '**': (a, b) => a ** b,
  '|': (a, b) => a | b,
  '&': (a, b) => a & b,
  '^': (a, b) => a ^ b,
  '<<': (a, b) => a << b,
  '>>': (a, b) => a >> b,
  '>>>': (a, b) => a >>> b,
};

function tryEvaluate(node: Node, scope: Scope): Constant | undefined {
  switch (node.type) {
    case 'Literal':
      return typeof node.value === 'string' || typeof node.value === 'number'
        ? node.value
        : undefined;
    case 'ParenthesizedExpression':
      return tryEvaluate(node.expression, scope);
    case 'UnaryExpression': {
      const value = tryEvaluate(node.argument, scope);
      return typeof value === 'number' ? UNARY[node.operator]?.(value) : undefined;
    }
    case 'BinaryExpression': {
      const [a, b] = [tryEvaluate(node.left, scope), tryEvaluate(node.right, scope)];
      if (typeof a === 'number' && typeof b === 'number') return BINARY[node.operator]?.(a, b);
      return node.operator === '+' && a !== undefined && b !== undefined ? `${a}${b}` : undefined;
    }
    case 'TemplateLiteral': {
      const values = node.expressions.map(each => tryEvaluate(each, scope));
      if (values.includes(undefined)) return undefined;
      return node.quasis.map(({ value }, at) => `${value.cooked}${values[at] ?? ''}`).join('');
    }
    default: {
      const names = namesOf(node);
      const entity = tryResolve(names, scope, 'value');
      if (entity) return tryValueOf(entity, names.at(-1));
      return /^(?:Infinity|NaN)$/.test(names.join()) ? Number(names[0]) : undefined;
    }
  }
}

/** Whether an expression gives a string, even where its value is not known. */
export function isText(node: Node, scope: Scope): boolean {
  if (node.type === 'TemplateLiteral' || typeof tryEvaluate(node, scope) === 'string') return true;
  if (node.type === 'ParenthesizedExpression') return isText(node.expression, scope);
  if (node.type !== 'BinaryExpression' || node.operator !== '+') return false;
  return isText(node.left, scope) || isText(node.right, scope);
}

const known = new WeakMap<Entity, Constant | undefined>();

/** The value of a member of an enum, or of the `const` called `name`. */
export function tryValueOf(entity: Entity, name?: string): Constant | undefined {
  if (known.has(entity)) return known.get(entity);
  // This ends the search where a value depends on itself.
  known.set(entity, undefined);
  const value = tryMemberValue(entity) ?? tryVariableValue(entity, name);
  known.set(entity, value);
  return value;
}

/** For each enum, the indexes of the members that have an initializer. */
const valuedMembers = new WeakMap<Node, number[]>();

function tryMemberValue(entity: Entity): Constant | undefined {
  const member = tryDeclaration(entity, 'TSEnumMember');
  if (!member) return undefined;
  const { node, scope, isAmbient } = member;
  if (node.initializer) return tryEvaluate(node.initializer, scope);
  const around = scope.owner?.node as TSEnumDeclaration;
  // Other code gives these their values.
  if (isAmbient && !around.const) return undefined;
  const { members } = around.body;
  const at = countLeading(members, each => each.start < node.start);
  const valued =
    valuedMembers.get(around) ?? members.flatMap((each, index) => (each.initializer ? index : []));
  valuedMembers.set(around, valued);
  const counted = valued[countLeading(valued, index => index < at) - 1] ?? -1;
  const start = members[counted]?.initializer;
  if (!start) return at;
  const value = tryEvaluate(start, scope);
  return typeof value === 'number' ? value + at - counted : undefined;
}

function tryVariableValue(entity: Entity, name?: string): Constant | undefined {
  const variable = tryDeclaration(entity, 'VariableDeclaration');
  if (variable?.node.kind !== 'const') return undefined;
  const declarator = variable.node.declarations.find(({ id }) => namesOf(id)[0] === name);
  const isInferred = declarator && !declarator.id.typeAnnotation;
  return isInferred && declarator.init ? tryEvaluate(declarator.init, variable.scope) : undefined;
}
