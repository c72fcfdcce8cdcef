import { type Environment, tryVariableName } from '../project/index.js';
import { type Edits, type GlobalUse, inlineSafe, literal, MODE_VARIABLE } from '../syntax/index.js';

/** Global expressions, as dotted paths, and the source that replaces each. */
export type Defines = ReadonlyMap<string, string>;

/** Safe without parentheses, wherever the replaced expression stood. */
const ATOM = /^(?:[a-z_$][\w$.]*|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')$/i;

export function definesOf({ mode, define }: Environment): Defines {
  const entries = Object.entries({ [MODE_VARIABLE]: literal(mode), ...define });
  return new Map(
    entries.map(([key, source]) => {
      const oneLine = inlineSafe(source.trim().replace(/\s*\n\s*/g, ' '));
      return [key, ATOM.test(oneLine) ? oneLine : `(${oneLine})`];
    }),
  );
}

/** The defines of `process.env`, as an object. Each is evaluated when it is read. */
export function variablesCode(defines: Defines): string {
  const getters = [...defines].flatMap(([key, source]) => {
    const name = tryVariableName(key);
    return name === undefined ? [] : `get ${literal(name)}(){return ${source}}`;
  });
  return `{${getters.join()}}`;
}

/** How many parts of a use a define replaces: the most that it can, or none. */
function definedLength({ path, isAssigned }: GlobalUse, defines: Defines): number {
  let length = path.length - Number(isAssigned);
  while (length > 0 && !defines.has(path.slice(0, length).join('.'))) length--;
  return length;
}

export const withoutDefined = (uses: GlobalUse[], defines: Defines): GlobalUse[] =>
  uses.filter(use => definedLength(use, defines) === 0);

/** Replaces the uses that `defines` covers, and returns the others. */
export function applyDefines(edits: Edits, uses: GlobalUse[], defines: Defines): GlobalUse[] {
  return uses.filter(use => {
    const { start, path, ends, isShorthand } = use;
    const length = definedLength(use, defines);
    const replacement = defines.get(path.slice(0, length).join('.'));
    if (replacement === undefined) return true;
    const separator = use.startsStatement && replacement.startsWith('(') ? ';' : '';
    const key = isShorthand ? `${path.join('')}:` : '';
    edits.overwrite([start, ends[length - 1] ?? start], separator + key + replacement);
    return false;
  });
}
