// Has a file's `vi.mock` and `vi.hoisted` run ahead of its imports, with every line where it was.
// Vitest's own transform rewrites each import as a call, which would hide them from the crawl.
import type { CallExpression, Node } from 'oxc-parser';
import { childKeys, Edits, parseEstree, rangeOf } from '../../../syntax/index.js';

export const HOISTED_CALL = /\b(?:vi|vitest)\s*\.\s*(?:mock|unmock|doMock|doUnmock|hoisted)\s*\(/;

const withoutAwait = (node: Node): Node => (node.type === 'AwaitExpression' ? node.argument : node);

function tryCall(node: Node | null | undefined, methods: RegExp): CallExpression | undefined {
  const call = node && withoutAwait(node);
  if (call?.type !== 'CallExpression' || call.callee.type !== 'MemberExpression') return undefined;
  const { object, property } = call.callee;
  const isOfVi = object.type === 'Identifier' && ['vi', 'vitest'].includes(object.name);
  return isOfVi && property.type === 'Identifier' && methods.test(property.name) ? call : undefined;
}

function* nodesIn(root: Node): Generator<Node> {
  const keys = childKeys();
  for (const stack = [root]; stack.length > 0;) {
    const node = stack.pop() as Node;
    yield node;
    const children = (keys[node.type] ?? []).flatMap(key => Reflect.get(node, key) as Node | null);
    for (const child of children.reverse()) if (child) stack.push(child);
  }
}

/** `vi.mock(import('./a.js'))` is only for types, and must import nothing. */
function withPlainSpecifiers(code: string): string {
  const edits = new Edits(code);
  for (const node of nodesIn(parseEstree(code))) {
    const first = node.type === 'CallExpression' && tryCall(node, /mock$/i)?.arguments[0];
    const imported = first && withoutAwait(first);
    if (first && imported && imported.type === 'ImportExpression')
      edits.overwrite(rangeOf(first), code.slice(...rangeOf(imported.source)));
  }
  return edits.toString();
}

/** Each such statement becomes a function, which the first line calls before it asks for the imports. */
export function hoistMocks(written: string): string {
  const code = /mock\s*\(\s*(?:await\s+)?import\b/i.test(written)
    ? withPlainSpecifiers(written)
    : written;
  const program = parseEstree(code);
  const edits = new Edits(code);
  const topLevel = new Set<Node>(program.body);
  const textOf = (node: Node): string => code.slice(...rangeOf(node));
  let [head, tail, end] = ['', '', 0];
  for (const node of nodesIn(program)) {
    const declaration = node.type === 'ExportNamedDeclaration' ? node.declaration : node;
    const variable =
      declaration?.type === 'VariableDeclaration' && topLevel.has(node)
        ? declaration.declarations[0]
        : undefined;
    const value = node.type === 'ExpressionStatement' ? node.expression : variable?.init;
    if (!value || node.start < end || !tryCall(value, /^(?:mock|unmock|hoisted)$/)) continue;
    end = node.end;
    const [name, isAsync] = [`$hoisted${node.start}`, value.type === 'AwaitExpression'];
    const opening = `${isAsync ? 'async ' : ''}function ${name}(){return `;
    const target = variable
      ? `${code.slice(node.start, variable.id.end).replace(/\s+/g, ' ')}=`
      : '';
    head += `${target}${isAsync ? 'await ' : ''}${name}();`;
    if (topLevel.has(node)) {
      edits.replace([node.start, value.start], opening);
      edits.replace([value.end, node.end], '}');
    } else {
      tail += `\n${opening}${textOf(value)}}`;
      edits.replace(rangeOf(node), ';');
    }
  }
  return head === '' ? code : `${head}await import.meta.loadImports();${edits.toString()}${tail}`;
}
