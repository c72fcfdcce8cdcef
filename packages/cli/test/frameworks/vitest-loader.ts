// What Vitest does to a project's modules as they load: it hoists their mocks, and empties their sheets.
import { createHash } from 'node:crypto';
import type { CallExpression, Node } from 'oxc-parser';
import { BarewireError, isDependency, isObject, relativePath } from '../../../disk/index.js';
import type { Engine } from '../../../graph/index.js';
import { isStyleSheet, type Loaded, type ServerLoader, splitId } from '../../../load/index.js';
import { childKeys, Edits, literal, parseEstree, rangeOf } from '../../../syntax/index.js';
import type { Viewport } from '../browser.js';
import { listOf } from './framework.js';

export interface LoaderConfig {
  css?:
    boolean | { include?: unknown; exclude?: unknown; modules?: { classNameStrategy?: string } };
  browser?: { enabled?: boolean; viewport?: Viewport };
}

const BROWSER_MODE_API = /[\\/]@?vitest[\\/]browser[\\/]context\.js$/;
const HOISTED_CALL = /\b(?:vi|vitest)\s*\.\s*(?:mock|unmock|doMock|doUnmock|hoisted)\s*\(/;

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

/**
 * Has `vi.mock` and `vi.hoisted` run ahead of the imports, with every line where it was. Each such
 * statement becomes a function, which the first line calls before it asks for the imports. Vitest's
 * own transform rewrites each import as a call, which would hide them from the crawl.
 */
function hoistMocks(written: string): string {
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

/** Unless its config says otherwise, Vitest applies no sheet, and makes up the names of a CSS module. */
function trySheet(file: string, root: string, { css, browser }: LoaderConfig): Loaded | undefined {
  const { include = [], exclude = [], modules } = isObject(css) ? css : {};
  const anyMatches = (patterns: unknown): boolean =>
    listOf<RegExp>(patterns).some(each => file.search(each) !== -1);
  if (css === true || browser?.enabled || (anyMatches(include) && !anyMatches(exclude)))
    return undefined;
  const digest = createHash('sha1').update(relativePath(root, file)).digest('hex').slice(0, 6);
  const name =
    modules?.classNameStrategy === 'non-scoped' ? 'key' : `'_'+key+${literal(`_${digest}`)}`;
  const value = /\.module\.\w+$/.test(file)
    ? `new Proxy({},{get:(_,key)=>typeof key==='string'?${name}:undefined})`
    : '""';
  return { kind: 'script', text: `export default ${value};`, isModule: true };
}

export const loaderOf =
  (engine: () => Engine, root: string, test: LoaderConfig): ServerLoader =>
  async (id, task) => {
    const [file, query] = splitId(id);
    const { disk } = task;
    if (BROWSER_MODE_API.test(file))
      throw new BarewireError(
        'barewire does not support "vitest/browser", whose page and userEvent need a provider.',
        'Use Testing Library in this file, or leave it out.',
      );
    if (isStyleSheet(file + query) && !/[?&](?:raw|url|inline)\b/.test(query))
      return trySheet(file, root, test);
    const mayHoist = (): boolean =>
      /\.[cm]?[jt]sx?$/.test(file) &&
      disk.kind(file) === 'file' &&
      HOISTED_CALL.test(disk.text(file));
    if (isDependency(file) || query !== '' || !task.track(mayHoist)) return undefined;
    const loaded = await engine().again().sources.tryLoadAlone(id, task);
    try {
      return (
        loaded && {
          ...loaded,
          text: hoistMocks(loaded.text),
          original: loaded.original ?? loaded.text,
          isModule: true,
        }
      );
    } catch {
      // barewire's own loaders then say where the syntax is wrong.
      return undefined;
    }
  };
