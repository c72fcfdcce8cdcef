// Aliases that rewrite a specifier with a regular expression: keys that start with `^`, and all of a Vite config's.
import path from 'node:path';
import type { ViteAlias } from '../project/index.js';
import type { Alias, AliasHit } from './alias-hit.js';
import { isPath } from './specifiers.js';

export interface PatternAlias extends Alias {
  pattern: RegExp;
}

export const isPatternKey = (key: string): boolean => key.startsWith('^');

/** Vite's name covers its subpaths, and is replaced like a match. */
export function patternOfVite({ find, replacement }: ViteAlias, source: string): PatternAlias {
  const pattern =
    typeof find === 'string'
      ? new RegExp(`^${find.replace(/[^\w/]/g, '\\$&')}(?=/|$)`)
      : new RegExp(find.source, find.flags.replace('y', ''));
  return { key: String(find), target: replacement, pattern, source };
}

/** The file or folder that a target names, before anything of the specifier is put into it. */
function fixedPart(target: string, result: string): string {
  const [start = ''] = target.split(/\$[\d&<`']/);
  const isWhole = start === target && /^(?:\/|$)/.test(result.slice(start.length));
  return isWhole ? start : start.slice(0, start.lastIndexOf('/') + 1);
}

/** The first that matches. */
export function tryPatternAlias(
  aliases: readonly PatternAlias[],
  specifier: string,
): AliasHit | undefined {
  for (const alias of aliases) {
    const { pattern, target, source } = alias;
    const at = specifier.search(pattern);
    if (at === -1) continue;
    if (target === false) return { alias, result: false };
    const result = specifier.replace(pattern, target);
    // Vite reads a relative target as if the importer had written it.
    const isNamed = at === 0 && (source === undefined ? isPath(target) : path.isAbsolute(target));
    return isNamed
      ? { alias, result, named: fixedPart(target, result) }
      : { alias, result, isFromImporter: true };
  }
  return undefined;
}
