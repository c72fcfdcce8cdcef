// Which of JavaScript's types a TypeScript type comes down to, as far as one file can tell.
import type { Node } from 'oxc-parser';
import { isText } from './constants.js';
import { type Entity, namesOf, type Scope, tryDeclaration, tryResolve } from './scopes.js';

export interface TypeContext {
  scope: Scope;
  /** `strictNullChecks`. Without it, `string | null` is `string`. */
  isStrict: boolean;
  /** The aliases that led here. */
  seen: Entity[];
}

const FUNCTION = '(() => void)';

const common = (types: string[]): string => (new Set(types).size === 1 && types[0]) || 'object';

const isCallable = (members: Node[]): boolean =>
  members.some(({ type }) => type === 'TSCallSignatureDeclaration');

export const isNullish = ({ type }: Node): boolean => /^TS(?:Null|Undefined)Keyword$/.test(type);

function simplify(type: Node, context: TypeContext): string {
  const simplifyAll = (types: Node[]): string[] => types.map(each => simplify(each, context));
  switch (type.type) {
    case 'TSParenthesizedType':
      return simplify(type.typeAnnotation, context);
    case 'TSUnionType':
      return common(simplifyAll(type.types.filter(each => context.isStrict || !isNullish(each))));
    case 'TSIntersectionType':
      return simplifyAll(type.types).find(part => part !== 'object') ?? 'object';
    case 'TSLiteralType': {
      const node = type.literal.type === 'UnaryExpression' ? type.literal.argument : type.literal;
      return node.type === 'Literal' ? typeof node.value : 'string';
    }
    case 'TSTemplateLiteralType':
      return 'string';
    case 'TSFunctionType':
      return FUNCTION;
    case 'TSTypeLiteral':
      return isCallable(type.members) ? FUNCTION : 'object';
    case 'TSArrayType':
    case 'TSTupleType':
      return '[]';
    case 'TSTypeOperator':
      return { readonly: '[]', keyof: 'string', unique: 'symbol' }[type.operator];
    case 'TSTypeReference':
      return simplestTypeFor(tryResolve(namesOf(type.typeName), context.scope, 'type'), context);
    default:
      return /^TS(\w+)Keyword$/.exec(type.type)?.[1]?.toLowerCase() ?? 'object';
  }
}

/** The text of a type with no names in it that has the same metadata as an alias, enum or interface. */
export function simplestTypeFor(entity: Entity | undefined, context: TypeContext): string {
  if (!entity || context.seen.includes(entity)) return 'object';
  const seen = [...context.seen, entity];
  const alias = tryDeclaration(entity, 'TSTypeAliasDeclaration');
  if (alias) return simplify(alias.node.typeAnnotation, { ...context, scope: alias.scope, seen });
  const parameter = tryDeclaration(entity, 'TSTypeParameter');
  if (parameter?.node.constraint)
    return simplify(parameter.node.constraint, { ...context, scope: parameter.scope, seen });
  const member = tryDeclaration(entity, 'TSEnumMember');
  if (member) {
    const { initializer } = member.node;
    return initializer && isText(initializer, member.scope) ? 'string' : 'number';
  }
  if (tryDeclaration(entity, 'TSEnumDeclaration')) {
    const members = [...entity.members.values()].filter(each =>
      tryDeclaration(each, 'TSEnumMember'),
    );
    return members.length > 0
      ? common(members.map(each => simplestTypeFor(each, context)))
      : 'number';
  }
  const signatures = tryDeclaration(entity, 'TSInterfaceDeclaration')?.node.body.body ?? [];
  return isCallable(signatures) ? FUNCTION : 'object';
}
