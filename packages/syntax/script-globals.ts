// The globals that a classic script makes, and those that any script reads.
import type { Node, Program } from 'oxc-parser';
import { SourceError } from '../disk/index.js';
import { Flow } from './flow.js';
import { COMMONJS_GLOBALS, globalUseAt } from './globals.js';
import { wordsPattern } from './lexed/in-code.js';
import { mayMatchInCode } from './lexed/in-code.js';
import { tryPropertyName, tryWrite } from './nodes.js';
import { parse } from './parser.js';
import { walk } from './walk.js';

/** The tree of a script or a module. Undefined where it is neither. */
export function tryParse(code: string): Program | undefined {
  const asScript = parse(code, 'commonjs');
  const program = asScript instanceof SourceError ? parse(code, 'module') : asScript;
  return program instanceof SourceError ? undefined : program;
}

/** The globals that a classic script makes: by declaring them at its top level, and by assigning to them. */
export function globalsMadeBy(code: string): { declared: string[]; assigned: string[] } {
  const program = parse(code, 'commonjs');
  if (program instanceof SourceError) return { declared: [], assigned: [] };
  const { uses, topLevel } = walk(program, () => true);
  const assigned = uses
    .filter(use => !topLevel.has(use.node.name) && tryWrite(use))
    .map(({ node }) => node.name);
  return { declared: [...topLevel], assigned: [...new Set(assigned)] };
}

/** A call that may set a global whose name is not written out. */
function hidesGlobals(
  flow: Flow,
  { callee, arguments: [first] }: Node & { type: 'CallExpression' },
): boolean {
  const isReflective = /^(?:assign|definePropert(?:y|ies)|set)$/.test(
    tryPropertyName(callee) ?? '',
  );
  if (isReflective) return first !== undefined && flow.isGlobalObject(first);
  return flow
    .valuesOf(callee)
    .some(each => flow.isFree(each) && /^(?:eval|Function)$/.test(each.name));
}

/**
 * The globals that a classic script has set once it has run, also as properties of the global object.
 * Undefined where it shows none, but may have some that its text does not tell.
 */
export function tryGlobalsSetBy(code: string): string[] | undefined {
  const program = tryParse(code);
  if (!program) return undefined;
  const flow = new Flow(program);
  // The variables of a module are no globals. UMD tests for CommonJS before it uses it.
  const commonJs = flow.freeUses.find(({ node }) => COMMONJS_GLOBALS.includes(node.name));
  const isCommonJs = commonJs && !globalUseAt(commonJs, []).isProbe;
  if (isCommonJs || program.body.some(({ type }) => /^(?:Import|Export)/.test(type)))
    return undefined;
  const names = new Set(flow.topLevel);
  let isOpen = false;
  for (const path of flow.paths) {
    const { node } = path;
    if (node.type === 'CallExpression') isOpen ||= hidesGlobals(flow, node);
    if (node.type !== 'AssignmentExpression') continue;
    const { left } = node;
    const isProperty = left.type === 'MemberExpression' && flow.isGlobalObject(left.object);
    if (!isProperty && !flow.isFree(left)) continue;
    const name = left.type === 'Identifier' ? left.name : tryPropertyName(left);
    if (name !== undefined && flow.runsAtLoad(path)) names.add(name);
    else isOpen ||= isProperty;
  }
  return names.size === 0 && isOpen ? undefined : [...names];
}

/** Those of some globals that a script reads and never sets, by name or from the global object. */
export function globalsReadBy(code: string, names: readonly string[]): string[] {
  if (!names.some(name => code.includes(name))) return [];
  const isProperty = names.some(name => code.includes(`.${name}`));
  const program =
    isProperty || mayMatchInCode(code, wordsPattern(names)) ? tryParse(code) : undefined;
  if (!program) return [];
  const flow = new Flow(program);
  const uses = [
    ...flow.freeUses.map(path => ({ path, name: path.node.name })),
    ...flow.paths.flatMap(path => {
      const { node } = path;
      const name = tryPropertyName(node) ?? '';
      const isGlobal =
        names.includes(name) &&
        node.type === 'MemberExpression' &&
        flow.isGlobalObject(node.object);
      return isGlobal ? { path, name } : [];
    }),
  ];
  return names.filter(name => {
    const own = uses.filter(use => use.name === name);
    return own.length > 0 && !own.some(({ path }) => tryWrite(path));
  });
}
