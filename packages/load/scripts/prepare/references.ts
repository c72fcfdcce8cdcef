// A name that a namespace exports is a property of its object, so `count` becomes `Shop_1.count`.
import type { Node } from 'oxc-parser';
import { type Edits, rangeOf } from '../../../syntax/index.js';
import type { Site } from './outline.js';
import { type Found, tryLookUp } from './scopes.js';

export interface Reference extends Found {
  site: Site;
  name: string;
}

/** The name of the variable that a node reads or writes. */
function tryVariableName({ node, parent, key }: Site): string | undefined {
  const around = parent?.node;
  if (!around) return undefined;
  if (node.type === 'JSXIdentifier') {
    const isComponent = around.type.endsWith('Element') && !/^[a-z]|-/.test(node.name);
    return isComponent || key === 'object' ? node.name : undefined;
  }
  if (node.type !== 'Identifier' || around.type === 'MetaProperty') return undefined;
  if (key === 'key' || key === 'property')
    return 'computed' in around && around.computed ? node.name : undefined;
  if (key === 'id') return around.type === 'VariableDeclarator' ? node.name : undefined;
  if (around.type === 'TSQualifiedName')
    return key === 'left' && tryAliasAround(parent) ? node.name : undefined;
  return key === 'label' || key === 'imported' || key === 'exported' ? undefined : node.name;
}

/** The `import a = B.C` whose right side holds a node. */
export function tryAliasAround(start: Site | undefined): Site | undefined {
  let site = start;
  while (site?.node.type === 'TSQualifiedName' || site?.node.type === 'Identifier')
    site = site.parent;
  return site?.node.type === 'TSImportEqualsDeclaration' ? site : undefined;
}

/** Every use of a value that the file declares. */
export const findReferences = (sites: Site[]): Reference[] =>
  sites.flatMap(site => {
    const name = site.isAmbient ? undefined : tryVariableName(site);
    const found = name === undefined ? undefined : tryLookUp(name, site.scope, 'value');
    return found && name !== undefined ? { ...found, site, name } : [];
  });

function isShorthand({ parent, key }: Site): boolean {
  const hasDefault = parent?.node.type === 'AssignmentPattern' && key === 'left';
  const property = (hasDefault ? parent.parent : parent)?.node;
  return property?.type === 'Property' && property.shorthand;
}

export function qualify({ site, name, holder }: Reference, edits: Edits): void {
  if (holder === undefined) return;
  edits.replace(rangeOf(site.node), `${isShorthand(site) ? `${name}: ` : ''}${holder}.${name}`);
}

const isElement = (node?: Node): boolean =>
  node?.type === 'JSXElement' || node?.type === 'JSXFragment';

/** Classic JSX calls its factory by a name that is not in the text, so that name gets a variable. */
export function reachFactories(sites: Site[], factories: string[], edits: Edits): void {
  const declared = new Set<string>();
  for (const site of sites) {
    const around = site.parent?.node;
    if (!isElement(site.node) || isElement(around) || around?.type === 'JSXAttribute') continue;
    for (const name of factories) {
      const holder = tryLookUp(name, site.scope, 'value')?.holder;
      if (holder === undefined) continue;
      edits.surround(rangeOf(site.node), `(${name} = ${holder}.${name}, `, ')');
      let block = site;
      while (block.parent && block.node.type !== 'TSModuleBlock') block = block.parent;
      const variable = `${name} at ${block.node.start}`;
      if (!declared.has(variable)) edits.append(block.node.start + 1, `let ${name};`);
      declared.add(variable);
    }
  }
}
