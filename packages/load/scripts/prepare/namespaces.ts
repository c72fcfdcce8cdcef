// A namespace becomes a function that fills an object, as in the output of `tsc`.
import type { Node, TSModuleDeclaration, VariableDeclaration } from 'oxc-parser';
import { type Edits, GAP, rangeOf } from '../../../syntax/index.js';
import { isExported, type Site } from './outline.js';
import { type Declaration, isInstantiated, namesOf, type Scope, tryLookUp } from './scopes.js';

/** A declaration, with its `export`. */
export const statementOf = (site: Site): Node => ((isExported(site) && site.parent) || site).node;

/** Whether a declaration becomes a function that fills an object. */
export const fillsObject = ({ node, isAmbient }: Omit<Declaration, 'scope'>): boolean =>
  !isAmbient &&
  (node.type === 'TSEnumDeclaration' ||
    (node.type === 'TSModuleDeclaration' && isInstantiated(node as TSModuleDeclaration)));

const hasOwnVariable = ({ node, isAmbient }: Declaration): boolean =>
  !isAmbient && (node.type === 'FunctionDeclaration' || node.type === 'ClassDeclaration');

/** The code before and after the statements that fill the object of a namespace or an enum. */
export function wrapperOf(node: Node, { owner, parent }: Scope, isPure = false): [string, string] {
  if (!owner || !parent) return ['', ''];
  const { entity, name, parameter, isExported } = owner;
  const isSibling = ({ scope }: Declaration): boolean => scope === parent;
  const isFirst =
    entity.declarations.find(each => isSibling(each) && fillsObject(each))?.node === node &&
    !entity.declarations.some(each => isSibling(each) && hasOwnVariable(each));
  const keyword = parent.kind !== 'file' ? 'let' : isExported ? 'export var' : 'var';
  const holder = isExported ? parent.owner?.parameter : undefined;
  const head = `(function (${parameter}) {`;
  // A bundler leaves this form out where nothing uses it.
  if (isPure && holder === undefined && entity.declarations.length === 1)
    return [`${keyword} ${name} = /* @__PURE__ */ ${head}`, `return ${parameter}; })({});`];
  const object = holder === undefined ? `${name} ||= {}` : `${name} = ${holder}.${name} ||= {}`;
  return [`${isFirst ? `${keyword} ${name}` : ''}; ${head}`, `})(${object});`];
}

export function lowerNamespace(site: Site, body: Node, scopes: Scope[], edits: Edits): void {
  const wrappers = scopes.map(scope => wrapperOf(site.node, scope));
  const [openings, closings] = [wrappers.map(each => each[0]), wrappers.map(each => each[1])];
  edits.replace([statementOf(site).start, body.start + 1], openings.join(' '));
  edits.replace([body.end - 1, body.end], closings.reverse().join(' '));
}

/** Whether a declaration leaves no code, and would be out of place or clash in what is left. */
export function isInTheWay(site: Site): boolean {
  const { node, scope, isAmbient } = site;
  if (site.parent?.isAmbient || !/Declaration$|^TSDeclareFunction$/.test(node.type)) return false;
  const isType = /^TS(?:Interface|TypeAlias|Module)/.test(node.type) && !fillsObject(site);
  if (!isAmbient && !isType) return false;
  if (scope.owner) return fillsObject({ node: scope.owner.node, isAmbient: false });
  const [name = ''] = 'id' in node && node.id ? namesOf(node.id) : [];
  const merged = tryLookUp(name, scope, 'value')?.entity.declarations ?? [];
  const isDefault = site.parent?.node.type === 'ExportDefaultDeclaration';
  return !isDefault && merged.some(fillsObject);
}

/** The names are qualified as references are, which leaves a list of assignments. */
function lowerVariables(
  statement: Node,
  { declarations }: VariableDeclaration,
  edits: Edits,
): void {
  edits.replace([statement.start, declarations[0]?.start ?? statement.end], 'void 0, ');
  for (const declarator of declarations) {
    const { id, init } = declarator;
    const type = id.typeAnnotation as Node | null | undefined;
    if (!init) edits.append(declarator.start, 'void ');
    else if (type && id.type !== 'Identifier') edits.replace(rangeOf(type), '');
  }
  edits.insert(statement.end, ';');
}

const BEFORE_EXPORT = new RegExp(`^${GAP}`);

/** Makes a variable, function or class that a namespace exports a property of its object. */
export function lowerExport(site: Site, source: string, edits: Edits): void {
  const { node, scope } = site;
  const statement = statementOf(site);
  if (node.type === 'VariableDeclaration') return lowerVariables(statement, node, edits);
  if (node.type !== 'FunctionDeclaration' && node.type !== 'ClassDeclaration') return;
  // Decorators may stand on either side of `export`.
  const decorators = 'decorators' in node ? node.decorators : [];
  const isAtStart = source.startsWith('export', statement.start);
  const from = isAtStart ? statement.start : (decorators.at(-1)?.end ?? statement.start);
  const start = from + (BEFORE_EXPORT.exec(source.slice(from, node.id?.start))?.[0].length ?? 0);
  edits.replace([start, start + 'export'.length], '');
  edits.append(node.end, ` ${scope.owner?.parameter}.${node.id?.name} = ${node.id?.name};`);
}
