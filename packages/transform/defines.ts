import type { Environment } from '../project/index.js';
import { type Edits, inlineSafe, literal } from './edits.js';
import type { GlobalUse } from './scan.js';

/** Global expressions, as dotted paths, and the source that replaces each. */
export type Defines = ReadonlyMap<string, string>;

/** Safe without parentheses, wherever the replaced expression stood. */
const ATOM = /^(?:[a-z_$][\w$.]*|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')$/i;

export function definesOf({ mode, define }: Environment): Defines {
  const entries = Object.entries({ 'process.env.NODE_ENV': literal(mode), ...define });
  return new Map(
    entries.map(([key, source]) => {
      const oneLine = inlineSafe(source.trim().replace(/\s*\n\s*/g, ' '));
      return [key, ATOM.test(oneLine) ? oneLine : `(${oneLine})`];
    }),
  );
}

/** Replaces the uses that `defines` covers, and returns the others. */
export function applyDefines(edits: Edits, uses: GlobalUse[], defines: Defines): GlobalUse[] {
  return uses.filter(({ start, path, ends, isAssigned, isShorthand }) => {
    for (let length = path.length - Number(isAssigned); length > 0; length--) {
      const replacement = defines.get(path.slice(0, length).join('.'));
      if (replacement === undefined) continue;
      edits.overwrite(
        [start, ends[length - 1] ?? start],
        isShorthand ? `${path.join('')}:${replacement}` : replacement,
      );
      return false;
    }
    return true;
  });
}
