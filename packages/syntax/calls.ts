// The expressions that name a module or a file outside import statements.
import type { ImportExpression, Node } from 'oxc-parser';
import { SourceError } from '../project/index.js';
import type { Range } from './edits.js';
import { rangeOf, tryArguments, tryMember, tryString } from './nodes.js';
import { parse } from './parser.js';
import { readStatements } from './statements.js';
import { type Path, walk } from './walk.js';

export interface ImportCall {
  /** Undefined where it, or the options, are computed. */
  specifier: string | undefined;
  start: number;
  end: number;
  literal: Range;
  /** The `type` attribute. */
  type: string | undefined;
  phase: string | undefined;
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
  literal: Range;
  isWorker: boolean;
}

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
  return {
    specifier: attribute === null || type !== undefined ? tryString(source) : undefined,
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

export function tryFileUrlAt(meta: Path): FileUrl | undefined {
  const member = tryMember(meta);
  const call = member?.name === 'url' ? member.path.parent : undefined;
  if (call?.node.type !== 'NewExpression' || constructorName(call) !== 'URL') return undefined;
  const [first] = call.node.arguments;
  const specifier = tryString(first);
  if (!first || specifier === undefined) return undefined;
  const isWorker = constructorName(call.parent).endsWith('Worker');
  return { specifier, literal: rangeOf(first), isWorker };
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
