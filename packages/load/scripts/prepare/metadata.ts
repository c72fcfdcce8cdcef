// `emitDecoratorMetadata` records the types of a class's members. oxc does not look through
// aliases, enums and namespaces, so each name of a type is replaced by what it stands for.
import type { Node } from 'oxc-parser';
import { type Edits, rangeOf } from '../../../syntax/index.js';
import type { Site } from './outline.js';
import {
  type Entity,
  namesOf,
  type Scope,
  tryDeclaration,
  tryLookUp,
  tryResolve,
} from './scopes.js';
import { isNullish, simplestTypeFor, type TypeContext } from './types.js';

/** How code reaches a class by these names. An alias that only types use has no variable. */
function pathTo([first = '', ...rest]: string[], scope: Scope, seen: Entity[] = []): string {
  const found = tryLookUp(first, scope, 'value');
  const alias = tryDeclaration(found?.entity, 'TSImportEqualsDeclaration');
  const target = alias ? namesOf(alias.node.moduleReference) : [];
  if (found && alias && target.length > 0 && !seen.includes(found.entity))
    return pathTo([...target, ...rest], alias.scope, [...seen, found.entity]);
  return [found?.holder ?? [], first, ...rest].flat().join('.');
}

const mayBeClass = (entity: Entity): boolean =>
  entity.declarations.some(({ node }) => /^(?:Class|Variable)/.test(node.type)) &&
  !tryDeclaration(entity, 'TSTypeAliasDeclaration');

/** Replaces the text around `inner` in `outer` with nothing. */
function unwrap(outer: Node, inner: Node, edits: Edits): void {
  edits.replace([outer.start, inner.start], '');
  edits.replace([inner.end, outer.end], '');
}

function spellOut(type: Node, context: TypeContext, edits: Edits): void {
  let parts: Node[] = [];
  if (type.type === 'TSTypeReference') {
    const names = namesOf(type.typeName);
    const entity = tryResolve(names, context.scope, 'type');
    if (entity && !mayBeClass(entity))
      edits.replace(rangeOf(type), simplestTypeFor(entity, context));
    else if (names.length > 0) edits.replace(rangeOf(type.typeName), pathTo(names, context.scope));
  } else if (type.type === 'TSUnionType' || type.type === 'TSIntersectionType') {
    parts = type.types.filter(each => context.isStrict || !isNullish(each));
    if (parts.length === 1 && parts[0]) unwrap(type, parts[0], edits);
  } else if (type.type === 'TSConditionalType') parts = [type.trueType, type.falseType];
  else if (type.type === 'TSParenthesizedType') parts = [type.typeAnnotation];
  for (const part of parts) spellOut(part, context, edits);
}

function tryTypeOf(node: Node): Node | undefined {
  if (node.type === 'TSParameterProperty') return tryTypeOf(node.parameter);
  if (node.type === 'AssignmentPattern') return tryTypeOf(node.left);
  const annotation = 'typeAnnotation' in node ? node.typeAnnotation : undefined;
  return annotation?.type === 'TSTypeAnnotation' ? annotation.typeAnnotation : undefined;
}

/** A rest parameter is recorded with the type of one argument. */
function spellOutRest(type: Node, context: TypeContext, edits: Edits): void {
  const [argument] = (type.type === 'TSTypeReference' && type.typeArguments?.params) || [];
  const element = type.type === 'TSArrayType' ? type.elementType : argument;
  if (!element) return edits.replace(rangeOf(type), 'object');
  unwrap(type, element, edits);
  spellOut(element, context, edits);
}

export function spellOutTypes(
  { node, parent, scope }: Site,
  isStrict: boolean,
  edits: Edits,
): void {
  if (parent?.node.type !== 'ClassBody') return;
  const context = { scope, isStrict, seen: [] };
  const method = node.type === 'MethodDefinition' ? node.value : undefined;
  for (const typed of method?.params ?? [node]) {
    const type = tryTypeOf(typed);
    if (type) (typed.type === 'RestElement' ? spellOutRest : spellOut)(type, context, edits);
  }
  if (method?.returnType) spellOut(method.returnType.typeAnnotation, context, edits);
}

/**
 * oxc records whatever value has the name of a type, such as the object of an imported enum, where
 * `tsc` records only a function. The new test is as long as the old, so the source map holds.
 */
export const recordingOnlyFunctions = (compiled: string): string =>
  compiled.replace(
    /typeof ([\w$.]+) === "undefined" \? Object : \1(?=[,)\]\n])/g,
    'typeof $1  !== "function" ? Object : $1',
  );
