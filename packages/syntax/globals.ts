// What a file takes from Node or from `define`.
import type { Node } from 'oxc-parser';
import {
  isShorthand,
  startsStatement,
  tryArguments,
  tryMember,
  tryString,
  tryWrite,
  withoutParentheses,
  withParentheses,
} from './nodes.js';
import type { IdentifierPath, Path } from './walk.js';

export const NODE_GLOBALS = [
  'process',
  'Buffer',
  'global',
  'setImmediate',
  'clearImmediate',
  '__dirname',
  '__filename',
];
export const COMMONJS_GLOBALS = ['require', 'module', 'exports'];

/** A use of a global, with the properties that are read from it: `process`, `env`, `NODE_ENV`. */
export interface GlobalUse {
  start: number;
  /** `import.meta` counts as the global `import` with the property `meta`. */
  path: string[];
  /** Where each part of `path` ends. */
  ends: number[];
  /** It only tests whether the global exists. `typeof global.x` needs it to. */
  isProbe: boolean;
  isAssigned: boolean;
  isShorthand: boolean;
  startsStatement: boolean;
}

/** A test of `process.env.NODE_ENV` that must come out a certain way for a call to run. */
export interface ModeTest {
  mode: string;
  isEqual: boolean;
}

export interface RequireCall {
  specifier: string;
  start: number;
  /** False where a local `require` is in scope, which may or may not be the real one passed in. */
  isFree: boolean;
  tests: ModeTest[];
}

/** The mode as a property of the global object, which counts as a use of `process`. */
const GLOBAL_MODE = /\bglobal(?:This)?\.process\??\.env\??\.NODE_ENV\b/;

/** Only a parse finds such a use. */
export const mayReadGlobalMode = (code: string): boolean =>
  code.includes('.process') && GLOBAL_MODE.test(code);

export function globalUseAt(start: Path, head: string[]): GlobalUse {
  const path = [...head];
  const ends = head.map(() => start.node.end);
  let whole = start;
  for (let member; (member = tryMember(whole)); whole = member.path) {
    path.push(member.name);
    ends.push(member.path.node.end);
  }
  const user = withParentheses(whole).parent?.node;
  const operator = user?.type === 'UnaryExpression' ? user.operator : undefined;
  const isAssigned = operator === 'delete' || tryWrite(whole) !== undefined;
  const isGlobalMode =
    path.length > 3 && !isAssigned && GLOBAL_MODE.exec(path.join('.'))?.index === 0;
  return {
    start: start.node.start,
    path: isGlobalMode ? path.slice(1) : path,
    ends: isGlobalMode ? ends.slice(1) : ends,
    isProbe: operator === 'typeof' && whole === start,
    isAssigned,
    isShorthand: isShorthand(start),
    startsStatement: startsStatement(start),
  };
}

/** `var module = module || {}` declares nothing in CommonJS, where the name is a parameter. */
export function keepsParameter({ node: { name }, parent }: IdentifierPath): boolean {
  let path = parent;
  while (path && path.node.type !== 'VariableDeclarator') path = path.parent;
  if (!COMMONJS_GLOBALS.includes(name) || path?.node.type !== 'VariableDeclarator') return false;
  const { id, init } = path.node;
  const isGuard = init !== null && !('params' in withoutParentheses(init));
  return id.type === 'Identifier' && id.name === name && isGuard && parent?.scope === path.scope;
}

/** The call of `require` or `module.require` that starts at a use, if its argument is a literal. */
export function tryRequireCall(use: IdentifierPath, isFree: boolean): RequireCall | undefined {
  const member = use.node.name === 'module' ? tryMember(use) : undefined;
  const isRequire = (member?.name ?? use.node.name) === 'require';
  const callee = member?.path ?? use;
  const call = callee.parent?.node;
  // `new require('a')()` is a common slip, which Node runs as a call.
  const isNew = call?.type === 'NewExpression' && call.callee === callee.node;
  const [argument, more] = (isRequire && (isNew ? call.arguments : tryArguments(callee))) || [];
  const specifier = tryString(argument);
  if (!argument || specifier === undefined || more) return undefined;
  return { specifier, start: argument.start, isFree, tests: modeTestsAround(use) };
}

function modeTestsAround(start: Path): ModeTest[] {
  const tests: ModeTest[] = [];
  for (let path = start; path.parent; path = path.parent) {
    const { node } = path.parent;
    if (node.type !== 'IfStatement' && node.type !== 'ConditionalExpression') continue;
    const test = path.node === node.test ? undefined : tryModeTest(withoutParentheses(node.test));
    if (test) tests.push({ ...test, isEqual: test.isEqual === (path.node === node.consequent) });
  }
  return tests;
}

function tryModeTest(test: Node): ModeTest | undefined {
  if (test.type !== 'BinaryExpression' || !/^[!=]==?$/.test(test.operator)) return undefined;
  const mode = tryString(test.left) ?? tryString(test.right);
  const readsMode = [test.left, test.right].some(side => dottedName(side) === MODE_VARIABLE);
  return readsMode && mode !== undefined
    ? { mode, isEqual: test.operator.startsWith('=') }
    : undefined;
}

export const MODE_VARIABLE = 'process.env.NODE_ENV';

function dottedName(node: Node): string {
  if (node.type === 'Identifier') return node.name;
  return node.type === 'MemberExpression' && !node.computed
    ? `${dottedName(node.object)}.${node.property.name}`
    : '';
}

/** Whether the file uses one of these globals without first testing that it exists. */
export function reliesOn(globals: GlobalUse[], names: readonly string[]): boolean {
  return globals.find(({ path }) => names.includes(path[0] ?? ''))?.isProbe === false;
}
