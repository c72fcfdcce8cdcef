// The import and export statements of a module, in the terms of the specification.
import type {
  ExportAllDeclaration,
  ExportDefaultDeclaration,
  ExportNamedDeclaration,
  ImportDeclaration,
  ModuleExportName,
  Node,
  Program,
} from 'oxc-parser';
import { DEFAULT_LOCAL } from '../protocol/index.js';
import type { Range } from './edits.js';
import { rangeOf, tryString, withoutParentheses } from './nodes.js';

export interface Binding {
  /** The name in the requested module, or null for its namespace. */
  importName: string | null;
  /** The local name of an import, or the exported name of a re-export. */
  as: string;
}

/** An `import` or `export … from` statement. */
export interface ModuleRequest {
  specifier: string;
  statement: Range;
  /** With its quotes. */
  literal: Range;
  keyword: 'import' | 'export';
  bindings: Binding[];
  isStar: boolean;
  /** The `type` attribute, with which the browser loads the file by itself. */
  type: string | undefined;
  phase: string | undefined;
}

export type ExportEntry = { localName: string } | { request: ModuleRequest; binding: Binding };

/** An `export default` whose value has no variable. */
export type DefaultExport =
  | { form: 'expression'; keywords: Range }
  /** A function declaration, or another function or class that has no name. */
  | { form: 'function' | 'anonymous'; keywords: Range; value: Range };

export interface Statements {
  requests: ModuleRequest[];
  exports: Map<string, ExportEntry>;
  /** What makes a declaration an export, and each `export { … }` of local names. */
  exportRanges: Range[];
  defaultExport: DefaultExport | undefined;
}

export const noStatements = (): Statements => ({
  requests: [],
  exports: new Map(),
  exportRanges: [],
  defaultExport: undefined,
});

export type LocalExport = [exported: string, localName: string];

/** Fills in `exports`, once all requests are known. An export of an imported name is a re-export. */
export function addExports({ requests, exports }: Statements, localExports: LocalExport[]): void {
  const imported = new Map<string, ExportEntry>();
  for (const request of requests) {
    const entries = request.keyword === 'import' ? imported : exports;
    for (const binding of request.bindings) entries.set(binding.as, { request, binding });
  }
  for (const [exported, localName] of localExports)
    exports.set(exported, imported.get(localName) ?? { localName });
}

/** Whether a module exports anything that it does not declare. */
export const passesOn = ({ requests, exports }: Statements): boolean =>
  requests.some(({ isStar }) => isStar) || [...exports.values()].some(entry => 'request' in entry);

const nameOf = (name: ModuleExportName): string =>
  name.type === 'Literal' ? name.value : name.name;

export function declaredNames(node: Node | null): string[] {
  switch (node?.type) {
    case 'Identifier':
      return [node.name];
    case 'VariableDeclaration':
      return node.declarations.flatMap(({ id }) => declaredNames(id));
    case 'FunctionDeclaration':
    case 'ClassDeclaration':
      return declaredNames(node.id);
    case 'ObjectPattern':
      return node.properties.flatMap(declaredNames);
    case 'ArrayPattern':
      return node.elements.flatMap(declaredNames);
    case 'Property':
      return declaredNames(node.value);
    case 'AssignmentPattern':
      return declaredNames(node.left);
    case 'RestElement':
      return declaredNames(node.argument);
    case 'TSParameterProperty':
      return declaredNames(node.parameter);
    default:
      return [];
  }
}

type RequestNode = ImportDeclaration | ExportAllDeclaration | ExportNamedDeclaration;

function bindingsOf(node: RequestNode): Binding[] {
  if (node.type === 'ExportAllDeclaration')
    return node.exported ? [{ importName: null, as: nameOf(node.exported) }] : [];
  return node.specifiers.map((specifier): Binding => {
    switch (specifier.type) {
      case 'ExportSpecifier':
        return { importName: nameOf(specifier.local), as: nameOf(specifier.exported) };
      case 'ImportSpecifier':
        return { importName: nameOf(specifier.imported), as: specifier.local.name };
      case 'ImportDefaultSpecifier':
        return { importName: 'default', as: specifier.local.name };
      case 'ImportNamespaceSpecifier':
        return { importName: null, as: specifier.local.name };
    }
  });
}

function readRequest(node: RequestNode, source: Node): ModuleRequest {
  return {
    specifier: tryString(source) ?? '',
    statement: rangeOf(node),
    literal: rangeOf(source),
    keyword: node.type === 'ImportDeclaration' ? 'import' : 'export',
    bindings: bindingsOf(node),
    isStar: node.type === 'ExportAllDeclaration' && !node.exported,
    type: node.attributes.find(({ key }) => nameOf(key) === 'type')?.value.value,
    phase: node.type === 'ImportDeclaration' ? (node.phase ?? undefined) : undefined,
  };
}

function readDefault({ start, declaration }: ExportDefaultDeclaration): DefaultExport {
  const value = withoutParentheses(declaration);
  const keywords: Range = [start, declaration.start];
  if (!('id' in value) || value.id) return { form: 'expression', keywords };
  const form = value.type === 'FunctionDeclaration' ? 'function' : 'anonymous';
  return { form, keywords, value: rangeOf(declaration) };
}

export function readStatements({ body }: Program): Statements {
  const found = noStatements();
  const localExports: LocalExport[] = [];
  for (const node of body) {
    if ('source' in node && node.source) {
      found.requests.push(readRequest(node, node.source));
    } else if (node.type === 'ExportNamedDeclaration') {
      found.exportRanges.push([node.start, node.declaration?.start ?? node.end]);
      for (const name of declaredNames(node.declaration)) localExports.push([name, name]);
      for (const { exported, local } of node.specifiers)
        localExports.push([nameOf(exported), nameOf(local)]);
    } else if (node.type === 'ExportDefaultDeclaration') {
      const [name] = node.declaration.type === 'Identifier' ? [] : declaredNames(node.declaration);
      if (name === undefined) found.defaultExport = readDefault(node);
      else found.exportRanges.push([node.start, node.declaration.start]);
      localExports.push(['default', name ?? DEFAULT_LOCAL]);
    }
  }
  addExports(found, localExports);
  return found;
}
