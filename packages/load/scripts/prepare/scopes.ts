// What a name means in TypeScript. Declarations of one name merge, and each block of a namespace
// sees what the other blocks export.
import type { Node, TSModuleDeclaration } from 'oxc-parser';

/** One name may stand for a value, a type and a namespace at once. */
export type Meaning = 'value' | 'type' | 'namespace';

export interface Declaration {
  node: Node;
  scope: Scope;
  /** It has `declare`, or lies in something that has. */
  isAmbient: boolean;
}

/** The declarations that merge under one name. */
export interface Entity {
  declarations: Declaration[];
  /** What its namespaces export, and the members of its enums. */
  members: Map<string, Entity>;
}

export interface Scope {
  kind: 'file' | 'namespace' | 'enum' | 'parameters' | 'body' | 'block';
  parent?: Scope;
  locals: Map<string, Entity>;
  owner?: Owner;
}

/** The namespace or enum that opens a scope. */
export interface Owner {
  node: Node;
  entity: Entity;
  name: string;
  /** What the code in the scope calls its object. The name itself may be shadowed there. */
  parameter: string;
  isExported: boolean;
}

export interface Found {
  entity: Entity;
  /** The object of which it is a property, where no variable in reach holds it. */
  holder?: string;
}

/** The names in `A.B.C`, or none where `node` is something else. */
export function namesOf(node: Node): string[] {
  if (node.type === 'Identifier') return [node.name];
  if (node.type === 'TSQualifiedName') return [...namesOf(node.left), node.right.name];
  if (node.type !== 'MemberExpression') return [];
  const [names, last] = [namesOf(node.object), tryKey(node.property, node.computed)];
  return names.length > 0 && last !== undefined ? [...names, last] : [];
}

export function tryKey(key: Node, isComputed = false): string | undefined {
  if (key.type === 'Identifier') return isComputed ? undefined : key.name;
  if (key.type === 'Literal') return String(key.value);
  const isText = key.type === 'TemplateLiteral' && key.expressions.length === 0;
  return isText ? (key.quasis[0]?.value.cooked ?? undefined) : undefined;
}

export const withoutExport = (statement: Node): Node =>
  (statement.type === 'ExportNamedDeclaration' && statement.declaration) || statement;

const isType = ({ type }: Node): boolean =>
  ['TSInterfaceDeclaration', 'TSTypeAliasDeclaration', 'TSTypeParameter'].includes(type);

/** Whether a namespace holds more than types, and so exists when the code runs. */
export const isInstantiated = ({ body }: TSModuleDeclaration): boolean =>
  (body?.body ?? []).some(statement => {
    const node = withoutExport(statement);
    if (node.type === 'TSModuleDeclaration') return !node.global && isInstantiated(node);
    return node.type === 'TSImportEqualsDeclaration' ? node !== statement : !isType(node);
  });

function hasMeaning(node: Node, meaning: Meaning): boolean {
  if (isType(node)) return meaning === 'type';
  if (/Import|TSEnumDeclaration/.test(node.type)) return true;
  if (node.type === 'TSModuleDeclaration')
    return meaning === 'namespace' || (meaning === 'value' && isInstantiated(node as never));
  return /^Class|TSEnumMember/.test(node.type) ? meaning !== 'namespace' : meaning === 'value';
}

export const means = (entity: Entity | undefined, meaning: Meaning): entity is Entity =>
  entity?.declarations.some(({ node }) => hasMeaning(node, meaning)) ?? false;

export function tryDeclaration<Type extends Node['type']>(
  entity: Entity | undefined,
  type: Type,
): (Declaration & { node: Extract<Node, { type: Type }> }) | undefined {
  return entity?.declarations.find(({ node }) => node.type === type) as never;
}

/** Exported, these keep a variable in their own block. All else is only a property. */
const KEEPS_VARIABLE = /^(?:Function|Class|TSEnum|TSModule)Declaration$|^TSDeclareFunction$/;

export function tryLookUp(name: string, from: Scope, meaning: Meaning): Found | undefined {
  for (let scope: Scope | undefined = from; scope; scope = scope.parent) {
    const local = scope.locals.get(name);
    if (means(local, meaning)) return { entity: local };
    const member = scope.owner?.entity.members.get(name);
    if (!means(member, meaning)) continue;
    // An enum and a namespace that merge do not see each other's members.
    const isEnumMember = tryDeclaration(member, 'TSEnumMember') !== undefined;
    if (isEnumMember !== (scope.kind === 'enum')) continue;
    const hasVariable = member.declarations.some(
      each =>
        each.scope === scope &&
        KEEPS_VARIABLE.test(each.node.type) &&
        hasMeaning(each.node, 'value'),
    );
    return { entity: member, holder: hasVariable ? undefined : scope.owner?.parameter };
  }
  return undefined;
}

/** What `A.B.C` names, through any `import A = …`. Undefined where this file does not declare it. */
export function tryResolve(
  [first = '', ...rest]: string[],
  scope: Scope,
  meaning: Meaning,
  aliases: Entity[] = [],
): Entity | undefined {
  const follow = (entity: Entity | undefined): Entity | undefined => {
    const alias = tryDeclaration(entity, 'TSImportEqualsDeclaration');
    if (entity && alias && !aliases.includes(entity)) {
      const names = namesOf(alias.node.moduleReference);
      return tryResolve(names, alias.scope, 'namespace', [...aliases, entity]);
    }
    return entity?.declarations.some(({ node }) => node.type.includes('Import'))
      ? undefined
      : entity;
  };
  const firstMeaning = rest.length > 0 && meaning === 'type' ? 'namespace' : meaning;
  let entity = follow(tryLookUp(first, scope, firstMeaning)?.entity);
  for (const name of rest) entity = follow(entity?.members.get(name));
  return entity;
}
