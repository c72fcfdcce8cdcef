// The expressions that name a module or a file outside import statements.
import type { ImportExpression, Node } from 'oxc-parser';
import { SourceError } from '../disk/index.js';
import type { Range } from './edits.js';
import { rangeOf, tryArguments, tryMember, tryString } from './nodes.js';
import { parse } from './parser.js';
import { type Pattern, tryPattern } from './patterns.js';
import { readStatements } from './statements.js';
import { type IdentifierPath, type Path, walk } from './walk.js';

export interface ImportCall {
  /** Undefined where it, or the options, are computed. */
  specifier: string | undefined;
  start: number;
  end: number;
  literal: Range;
  /** The `type` attribute. */
  type: string | undefined;
  phase: string | undefined;
  /** What is known of a specifier that is computed. */
  pattern?: Pattern;
}

/** A call of `import.meta.resolve`. */
export interface ResolveCall {
  specifier: string | undefined;
  callee: Range;
  call: Range;
}

/** `new URL('…', import.meta.url)` */
export interface FileUrl {
  specifier: string;
  /** Where `new` is. */
  start: number;
  literal: Range;
  isWorker: boolean;
}

/** A `require(…)` or a `new URL(…, import.meta.url)` whose argument is computed. */
export interface ComputedName {
  kind: 'require' | 'url' | 'worker';
  start: number;
  argument: Range;
  pattern: Pattern | undefined;
}

/** Whether the text between the start of a call and its argument tells a bundler to leave it alone. */
export const hasIgnoreComment = (code: string, start: number, argumentStart: number): boolean =>
  /@vite-ignore|webpackIgnore:\s*true/.test(code.slice(start, argumentStart));

/** The value of a property of an object literal: null where it has none, undefined where that is computed. */
function tryProperty(object: Node, name: string): Node | null | undefined {
  if (object.type !== 'ObjectExpression') return undefined;
  let value: Node | null = null;
  for (const property of object.properties) {
    if (property.type !== 'Property' || property.computed) return undefined;
    const { key } = property;
    if ((key.type === 'Identifier' ? key.name : tryString(key)) === name) value = property.value;
  }
  return value;
}

export function importCallOf({ start, end, source, options, phase }: ImportExpression): ImportCall {
  const attributes = options && tryProperty(options, 'with');
  const attribute = attributes && tryProperty(attributes, 'type');
  const type = tryString(attribute);
  const knowsOptions = attribute === null || type !== undefined;
  const specifier = knowsOptions ? tryString(source) : undefined;
  return {
    ...(knowsOptions && specifier === undefined && { pattern: tryPattern(source) }),
    specifier,
    start,
    end,
    literal: rangeOf(source),
    type,
    phase: phase ?? undefined,
  };
}

export function tryResolveCall(meta: Path): ResolveCall | undefined {
  const member = tryMember(meta);
  const written = member?.name === 'resolve' ? tryArguments(member.path) : undefined;
  if (!written || !member?.path.parent) return undefined;
  return {
    specifier: written.length === 1 ? tryString(written[0]) : undefined,
    callee: rangeOf(member.path.node),
    call: rangeOf(member.path.parent.node),
  };
}

function constructorName(path: Path | undefined): string {
  if (path?.node.type !== 'NewExpression') return '';
  const { callee } = path.node;
  const name = callee.type === 'MemberExpression' ? callee.property : callee;
  return name.type === 'Identifier' ? name.name : '';
}

export function tryFileUrlAt(meta: Path): FileUrl | ComputedName | undefined {
  const member = tryMember(meta);
  const call = member?.name === 'url' ? member.path.parent : undefined;
  if (call?.node.type !== 'NewExpression' || constructorName(call) !== 'URL') return undefined;
  const [first] = call.node.arguments;
  if (!first || first === member?.path.node || first.type === 'SpreadElement') return undefined;
  const { start } = call.node;
  const specifier = tryString(first);
  const isWorker = constructorName(call.parent).endsWith('Worker');
  if (specifier !== undefined) return { specifier, start, literal: rangeOf(first), isWorker };
  const kind = isWorker ? 'worker' : 'url';
  return { kind, start, argument: rangeOf(first), pattern: tryPattern(first) };
}

/** @param use A use of a global. */
export function tryComputedRequire(use: IdentifierPath): ComputedName | undefined {
  const [first] = (use.node.name === 'require' && tryArguments(use)) || [];
  if (!first || tryString(first) !== undefined) return undefined;
  const { start } = use.node;
  return { kind: 'require', start, argument: rangeOf(first), pattern: tryPattern(first) };
}

/** The arguments of each call of a function that a module imports, by name or through a namespace. */
export function findCalls(code: string, specifier: string, name: string): Node[][] {
  const program = parse(code, 'module');
  if (program instanceof SourceError) return [];
  const locals = new Map(
    readStatements(program)
      .requests.filter(request => request.specifier === specifier && request.keyword === 'import')
      .flatMap(({ bindings }) => bindings.map(({ as, importName }) => [as, importName])),
  );
  return walk(program, name => locals.has(name)).uses.flatMap(use => {
    const importName = locals.get(use.node.name);
    const member = importName === null ? tryMember(use) : undefined;
    const written = (member?.name ?? importName) === name && tryArguments(member?.path ?? use);
    return written ? [written] : [];
  });
}
