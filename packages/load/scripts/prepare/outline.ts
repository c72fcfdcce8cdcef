// One walk of a TypeScript file: its scopes, and the places that may need rewriting.
import type { Node, Program } from 'oxc-parser';
import { childKeys, declaredNames } from '../../../syntax/index.js';
import { type Entity, namesOf, type Scope, tryKey, withoutExport } from './scopes.js';

/** A node, with what surrounds it. */
export interface Site<N extends Node = Node> {
  node: N;
  parent?: Site;
  /** The property of the parent that holds it. */
  key?: string;
  scope: Scope;
  isAmbient: boolean;
}

export interface Outline {
  /** Every node outside types, in the order of the text. */
  sites: Site[];
  /** The scopes that a namespace or an enum opens: one for each name in `namespace A.B`. */
  opened: Map<Node, Scope[]>;
}

const KEYS_OF_TYPES =
  /^(?:type(?:Annotation|Parameters|Arguments)|superTypeArguments|returnType|implements)$/;
const HOLDS_NO_CODE = /^TS(?:(?:Interface|TypeAlias)Declaration|DeclareFunction|IndexSignature)$/;
const OPENS_BLOCK =
  /^(?:BlockStatement|For\w*Statement|SwitchStatement|CatchClause|Class(?:Declaration|Expression))$/;

const isFunction = ({ type }: Node): boolean => /Function(?:Declaration|Expression)$/.test(type);

export const isExported = ({ parent }: Site): boolean =>
  parent?.node.type === 'ExportNamedDeclaration';

const within = (parent: Scope, kind: Scope['kind']): Scope => ({ kind, parent, locals: new Map() });

function declare(name: string, { node, scope, isAmbient }: Site, isMember = false): Entity {
  const table = (isMember && scope.owner?.entity.members) || scope.locals;
  const entity: Entity = table.get(name) ?? { declarations: [], members: new Map() };
  table.set(name, entity);
  entity.declarations.push({ node, scope, isAmbient });
  return entity;
}

/** An ambient namespace exports all that it declares, unless it has a list of exports. */
function isMember(site: Site): boolean {
  const block = site.parent?.node;
  if (block?.type !== 'TSModuleBlock') return isExported(site);
  const hasList = block.body.some(each => withoutExport(each).type.startsWith('Export'));
  return site.parent?.isAmbient === true && !hasList && !site.node.type.includes('Import');
}

/** Declares what a statement adds to the scope that it lies in. */
function declareOutside(site: Site): void {
  const { node } = site;
  if (node.type === 'VariableDeclaration') {
    let { scope } = site;
    while (node.kind === 'var' && scope.kind === 'block' && scope.parent) scope = scope.parent;
    for (const name of node.declarations.flatMap(({ id }) => declaredNames(id)))
      declare(name, { ...site, scope }, isMember(site));
  } else if (node.type === 'ImportDeclaration') {
    for (const { local } of node.specifiers) declare(local.name, site);
  } else if (node.type === 'TSEnumMember') {
    declare(tryKey(node.id) ?? '', site, true);
  } else if (/Declaration$|^TSDeclareFunction$/.test(node.type) && 'id' in node && node.id) {
    declare(namesOf(node.id).join(), site, isMember(site));
  }
}

/** The scope of a node's children, with what the node itself declares there. */
function scopeInside(site: Site): Scope {
  const { node, parent } = site;
  const isBody = node.type === 'BlockStatement' && parent && isFunction(parent.node);
  if (isBody || node.type === 'StaticBlock') return within(site.scope, 'body');
  if (!isFunction(node) && !OPENS_BLOCK.test(node.type)) return site.scope;
  const scope = within(site.scope, isFunction(node) ? 'parameters' : 'block');
  const patterns = 'params' in node ? (node.params as Node[]) : 'param' in node ? [node.param] : [];
  const ownName = node.type.endsWith('Expression') && 'id' in node ? [node.id ?? null] : [];
  for (const name of [...patterns, ...ownName].flatMap(declaredNames))
    declare(name, { ...site, scope });
  for (const parameter of ('typeParameters' in node && node.typeParameters?.params) || [])
    declare(parameter.name.name, { ...site, node: parameter, scope });
  return scope;
}

export function outline(program: Program, source: string): Outline {
  const visitorKeys = childKeys();
  const found: Outline = { sites: [], opened: new Map() };
  const takenEndings = new Set(source.match(/_\d+/g));
  let count = 0;

  function unusedName(name: string): string {
    do count++;
    while (takenEndings.has(`_${count}`));
    return `${name}_${count}`;
  }

  function open(site: Site, id: Node, kind: Scope['kind']): Scope {
    let { scope } = site;
    const scopes = namesOf(id).map((name, depth) => {
      const isExported = depth > 0 || isMember(site);
      const entity = declare(name, { ...site, scope }, isExported);
      const owner = { node: site.node, entity, name, parameter: unusedName(name), isExported };
      scope = { ...within(scope, kind), owner };
      return scope;
    });
    found.opened.set(site.node, scopes);
    return scope;
  }

  function enter(site: Site): Scope {
    const { node } = site;
    if (node.type === 'TSEnumDeclaration') return open(site, node.id, 'enum');
    if (node.type === 'TSModuleDeclaration') return open(site, node.id, 'namespace');
    declareOutside(site);
    return scopeInside(site);
  }

  // Generated code can nest deeper than the call stack allows.
  const waiting: Site[] = [
    { node: program, scope: { kind: 'file', locals: new Map() }, isAmbient: false },
  ];
  for (let site = waiting.pop(); site; site = waiting.pop()) {
    const { node } = site;
    if (node.type === 'TSModuleDeclaration' && (node.global || node.id.type === 'Literal'))
      continue;
    site.isAmbient ||=
      node.type === 'TSDeclareFunction' ||
      ('declare' in node && !!node.declare && !node.type.endsWith('Definition'));
    found.sites.push(site);
    const inside = enter(site);
    if (HOLDS_NO_CODE.test(node.type)) continue;
    for (const key of (visitorKeys[node.type] ?? []).toReversed()) {
      if (KEYS_OF_TYPES.test(key)) continue;
      // A parameter's decorators run outside its function, and a switch's value outside its block.
      const isOutside =
        key === 'discriminant' || (key === 'decorators' && inside.kind === 'parameters');
      const scope = (isOutside && inside.parent) || inside;
      const children = [node[key as keyof Node]].flat() as unknown as (Node | null)[];
      for (const child of children.reverse())
        if (child)
          waiting.push({ node: child, parent: site, key, scope, isAmbient: site.isAmbient });
    }
  }
  return found;
}
