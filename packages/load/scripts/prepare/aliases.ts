// `import a = B.C` becomes a variable, unless it names only a type or nothing reads it.
import type { TSImportEqualsDeclaration } from 'oxc-parser';
import { type Edits, rangeOf } from '../../../syntax/index.js';
import { statementOf } from './namespaces.js';
import { isExported, type Site } from './outline.js';
import { type Reference, tryAliasAround } from './references.js';
import { means, namesOf, tryResolve } from './scopes.js';

function isNeeded(site: Site, references: Reference[], readers: Site[] = []): boolean {
  const { node, scope } = site as Site<TSImportEqualsDeclaration>;
  const target = tryResolve(namesOf(node.moduleReference), scope, 'namespace');
  if (node.importKind === 'type' || readers.includes(site)) return false;
  if (target && !means(target, 'value')) return false;
  if (isExported(site)) return true;
  return references.some(({ entity, site: use }) => {
    if (!entity.declarations.some(each => each.node === node)) return false;
    const reader = tryAliasAround(use);
    return !reader || isNeeded(reader, references, [...readers, site]);
  });
}

export function lowerAlias(
  site: Site<TSImportEqualsDeclaration>,
  references: Reference[],
  edits: Edits,
): void {
  const { id, moduleReference } = site.node;
  if (moduleReference.type === 'TSExternalModuleReference') return;
  const statement = statementOf(site);
  const holder = isExported(site) ? site.scope.owner?.parameter : undefined;
  const prefix = isExported(site) && holder === undefined ? 'export ' : '';
  if (!isNeeded(site, references)) {
    // A type keeps the name declared, for a list of exports.
    return edits.replace(rangeOf(statement), `${prefix}type ${id.name} = unknown;`);
  }
  const target = holder === undefined ? `${prefix}var ${id.name}` : `${holder}.${id.name}`;
  edits.replace([statement.start, moduleReference.start], `${target} = `);
  edits.insert(statement.end, ';');
}
