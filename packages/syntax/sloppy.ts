// CommonJS is sloppy code unless it says otherwise, and a chunk of a build is strict. Edits keep most of
// what would throw there working, and the rest stops the build.
import type { Node } from 'oxc-parser';
import { SourceError } from '../disk/index.js';
import { type Edits, literal } from './edits.js';
import { COMMONJS_GLOBALS, NODE_GLOBALS } from './globals.js';
import { GAP } from './lexer.js';
import { rangeOf, tryArguments, tryMember, tryWrite, withParentheses } from './nodes.js';
import { parse } from './parser.js';
import { type Path, walk, type Walked } from './walk.js';

const STRICT_FILE = new RegExp(`^${GAP}["']use strict["']`);
/** The bundler or barewire gives these to the module, so they are no globals. */
const GIVEN = [...COMMONJS_GLOBALS, ...NODE_GLOBALS, 'define', 'arguments'];

/** What `this` is in a sloppy function. A parenthesis at the start of a line could continue the line above. */
export const SLOPPY_THIS = 'Object(this??globalThis)';

/** Strict code may assign only to a global that exists. */
export const globalsDeclaration = (names: string[]): string =>
  `for(const name of ${literal(names)})name in globalThis||(globalThis[name]=void 0);`;

const isFunction = ({ type }: Node): boolean => /^Function(?:Expression|Declaration)$/.test(type);

function isStrict(start: Path): boolean {
  for (let path: Path | undefined = start; path; path = path.parent) {
    const { node } = path;
    const [first] = node.type === 'BlockStatement' ? node.body : [];
    if (
      node.type === 'ClassBody' ||
      (first && 'directive' in first && first.directive === 'use strict')
    )
      return true;
  }
  return false;
}

/** The function whose `this` and `arguments` are meant, if it is sloppy. */
function trySloppyFunction(start: Path): Path<Node & { type: 'FunctionExpression' }> | undefined {
  let path = start.parent;
  while (path && !isFunction(path.node)) path = path.parent;
  return isStrict(start) ? undefined : (path as ReturnType<typeof trySloppyFunction>);
}

/** Whether the text shows a call that gives it no `this`. A method gets one, and is left as it is. */
function isCalledAlone(
  start: Path<Node & { type: 'FunctionExpression' }>,
  called: Set<string>,
): boolean {
  const path = withParentheses(start);
  const parent = path.parent?.node;
  const name = parent?.type === 'VariableDeclarator' ? parent.id : start.node.id;
  if (name?.type === 'Identifier' && called.has(name.name)) return true;
  if (parent?.type === 'CallExpression') return true;
  return /^(?:call|apply)$/.test(tryMember(path)?.name ?? '');
}

/** The first thing that strict code refuses, and that no edit can put right. */
function tryRefused(
  visited: Path[],
  { uses, localUses, topLevel }: Walked,
): [what: string, Path] | undefined {
  const free = new Set(uses.map(({ node }) => node.name).filter(name => !topLevel.has(name)));
  for (const path of visited) {
    const { node, parent } = path;
    if (node.type === 'WithStatement') return ['a "with" statement', path];
    if (node.type !== 'FunctionDeclaration' && node.type !== 'FunctionExpression') continue;
    const names = node.params.flatMap(each => (each.type === 'Identifier' ? each.name : []));
    if (new Set(names).size < names.length) return ['two parameters of one name', path];
    const isInBlock =
      node.type === 'FunctionDeclaration' &&
      !path.scope.holdsVars &&
      parent?.parent &&
      !isFunction(parent.parent.node);
    const isUsedOutside =
      isInBlock && free.has(node.id?.name ?? '') && !((node.id?.name ?? '') in globalThis);
    if (
      parent?.node.type === 'IfStatement'
        ? node.type === 'FunctionDeclaration'
        : isUsedOutside && !isStrict(path)
    )
      return ['a function that is used outside its block', path];
  }
  const written = localUses.find(use => use.node.name === 'arguments' && tryWrite(use));
  return written && ['an assignment to "arguments"', written];
}

/** Throws a {@link SourceError} for what it cannot mend. */
export function mendSloppyCode(code: string, edits: Edits): void {
  const program = STRICT_FILE.test(code) ? undefined : parse(code, 'commonjs');
  if (!program || program instanceof SourceError) return;
  const visited: Path[] = [];
  const walked = walk(program, () => true, visited);
  const { uses, localUses, topLevel } = walked;
  const [what, place] = tryRefused(visited, walked) ?? [];
  if (place)
    throw new SourceError(
      `It has ${what}, which strict mode refuses, and the chunks of a build are strict.`,
      'Load the file with a classic <script>, or give the package an alias to a build without it.',
      place.node.start,
    );
  const undeclared = uses
    .filter(use => !topLevel.has(use.node.name) && !GIVEN.includes(use.node.name) && tryWrite(use))
    .map(({ node }) => node.name);
  if (undeclared.length > 0) edits.insert(0, globalsDeclaration([...new Set(undeclared)]));

  const called = new Set([...uses, ...localUses].filter(tryArguments).map(({ node }) => node.name));
  for (const path of visited.filter(({ node }) => node.type === 'ThisExpression')) {
    const owner = trySloppyFunction(path);
    if (owner && isCalledAlone(owner, called)) edits.replace(rangeOf(path.node), SLOPPY_THIS);
  }

  const named = new Set<Node>();
  for (const use of localUses.filter(({ node }) => node.name === 'arguments')) {
    const [callee, owner] = [tryMember(use), trySloppyFunction(use)?.node];
    const hasKeyword = owner && code.startsWith('function', owner.start);
    if (callee?.name !== 'callee' || !hasKeyword) continue;
    const caller = tryMember(callee.path);
    // Sloppy code too is told nothing of a caller that is strict.
    if (caller?.name === 'caller') edits.replace(rangeOf(caller.path.node), 'null');
    else edits.replace(rangeOf(callee.path.node), owner.id?.name ?? '$callee');
    if (!owner.id && !named.has(owner)) edits.insert(code.indexOf('(', owner.start), ' $callee');
    named.add(owner);
  }
}
