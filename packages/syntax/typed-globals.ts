// The globals of code that may still be TypeScript or JSX, because another tool will compile it.
import type { Node, ParserOptions, Program } from 'oxc-parser';
import { type GlobalUse, globalUseAt } from './globals.js';
import { childKeys, parseAnyLanguage } from './parser.js';
import { walk } from './walk.js';

/** The nodes of TypeScript that hold code that runs. */
const RUNS =
  /^TS(?:As|Satisfies|NonNull|Instantiation)Expression$|^TS(?:TypeAssertion|Enum|Module|ParameterProperty|ExportAssignment)/;

const isErased = (node: Node): boolean =>
  (node.type.startsWith('TS') && !RUNS.test(node.type)) ||
  (node as { declare?: boolean }).declare === true;

/** Takes the types out of a tree. Returns the names that enums and namespaces declare. */
function eraseTypes(program: Program): Set<string> {
  const declared = new Set<string>();
  const open: Node[] = [program];
  for (let node; (node = open.pop());) {
    const children = node as unknown as Record<string, Node | (Node | null)[] | null>;
    if (node.type === 'TSEnumDeclaration' || node.type === 'TSModuleDeclaration')
      if (node.id.type === 'Identifier') declared.add(node.id.name);
    if (node.type === 'TSEnumMember') children.id = null;
    for (const key of childKeys()[node.type] ?? []) {
      const child = children[key];
      const kept = [child].flat().filter((each): each is Node => !!each && !isErased(each));
      children[key] = Array.isArray(child) ? kept : (kept[0] ?? null);
      for (const each of kept) open.push(each);
    }
  }
  return declared;
}

function tryParse(id: string, code: string): Program | undefined {
  // `<T>x` is a cast in one language and an element in the other.
  const languages: ParserOptions['lang'][] = /\.[cm]?ts(?:\?|$)/i.test(id)
    ? ['ts']
    : ['jsx', 'tsx', 'ts'];
  for (const lang of languages) {
    const { program, errors } = parseAnyLanguage('module', code, {
      lang,
      sourceType: 'unambiguous',
    });
    if (!errors.some(({ severity }) => String(severity) === 'Error')) return program;
  }
  return undefined;
}

/** The uses of some globals, and of `import.meta`. None in a text that is no script. */
export function globalsInAnyLanguage(id: string, code: string, names: string[]): GlobalUse[] {
  const program = tryParse(id, code);
  if (!program) return [];
  const declared = eraseTypes(program);
  const { uses, topLevel, marks } = walk(program, name => names.includes(name));
  return [
    ...uses
      .filter(({ node }) => !topLevel.has(node.name) && !declared.has(node.name))
      .map(use => globalUseAt(use, [use.node.name])),
    ...marks
      .filter(({ node }) => node.type === 'MetaProperty')
      .map(mark => globalUseAt(mark, ['import', 'meta'])),
  ];
}
