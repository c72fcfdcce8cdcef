// Node's PACKAGE_EXPORTS_RESOLVE and PACKAGE_IMPORTS_RESOLVE. `resolve.exports` picks conditions.
// Keys, dead branches and targets are handled here, because there the library differs from Node.
import { exports as resolveExports } from 'resolve.exports';
import { isObject, limits, quote, tryDecode } from '../disk/index.js';

export type Match =
  | { kind: 'target'; target: string; key: string; conditions: string[] }
  /** No key matches, or its target is null. */
  | { kind: 'not-listed' }
  | { kind: 'no-condition'; key: string }
  | { kind: 'invalid'; fault: string; isTarget?: boolean };

interface Query {
  key: string;
  patternMatch: string | undefined;
  conditions: readonly string[];
  isImports: boolean;
}

const NOT_LISTED: Match = { kind: 'not-listed' };

/** The `exports` field in its long form, keyed by subpath. */
export function subpathsOf(exports: unknown): Record<string, unknown> {
  if (isObject(exports) && Object.keys(exports).some(key => key.startsWith('.'))) return exports;
  return exports === false ? {} : { '.': exports };
}

export function matchExports(
  exports: unknown,
  subpath: string,
  conditions: readonly string[],
): Match {
  const subpaths = subpathsOf(exports);
  if (Object.keys(subpaths).some(key => !key.startsWith('.'))) {
    return { kind: 'invalid', fault: 'it mixes subpaths with conditions' };
  }
  return matchKey(subpaths, subpath, conditions, false);
}

export function matchImports(
  imports: unknown,
  specifier: string,
  conditions: readonly string[],
): Match {
  return isObject(imports) ? matchKey(imports, specifier, conditions, true) : NOT_LISTED;
}

function matchKey(
  map: Record<string, unknown>,
  name: string,
  conditions: readonly string[],
  isImports: boolean,
): Match {
  const isExact = Object.hasOwn(map, name) && !name.includes('*') && !name.endsWith('/');
  const key = isExact
    ? name
    : Object.keys(map)
        .filter(key => fits(key, name))
        .sort(byPatternKey)[0];
  if (key === undefined) return NOT_LISTED;
  const star = key.indexOf('*');
  const patternMatch = isExact
    ? undefined
    : name.slice(star, name.length - (key.length - star - 1));
  return (
    tryTarget(map[key], { key, patternMatch, conditions, isImports }, [], 0) ?? {
      kind: 'no-condition',
      key,
    }
  );
}

function fits(key: string, name: string): boolean {
  const star = key.indexOf('*');
  if (star === -1 || star !== key.lastIndexOf('*') || name.length < key.length) return false;
  return name.startsWith(key.slice(0, star)) && name.endsWith(key.slice(star + 1));
}

const byPatternKey = (a: string, b: string): number =>
  b.indexOf('*') - a.indexOf('*') || b.length - a.length;

function tryTarget(
  target: unknown,
  query: Query,
  taken: string[],
  depth: number,
): Match | undefined {
  if (depth > limits.exportsDepth) {
    return {
      kind: 'invalid',
      fault: `it nests deeper than the limit of ${limits.exportsDepth} levels`,
    };
  }
  if (target === null) return NOT_LISTED;
  if (typeof target === 'string') return expand(target, query, taken);
  if (Array.isArray(target)) {
    let last = target.length === 0 ? NOT_LISTED : undefined;
    for (const fallback of target) {
      const match = tryTarget(fallback, query, taken, depth + 1);
      if (match?.kind === 'target' || (match?.kind === 'invalid' && !match.isTarget)) return match;
      last = match ?? last;
    }
    return last;
  }
  if (!isObject(target)) return invalidTarget(target);
  let keys = Object.keys(target);
  if (keys.some(key => /^(?:0|[1-9]\d*)$/.test(key))) {
    return { kind: 'invalid', fault: 'it has a number for a condition' };
  }
  for (
    let key;
    (key = tryCondition(keys, query.conditions));
    keys = keys.slice(keys.indexOf(key) + 1)
  ) {
    const match = tryTarget(target[key], query, [...taken, key], depth + 1);
    if (match) return match;
  }
  return undefined;
}

/** The first of `keys` that is an active condition. */
function tryCondition(keys: string[], conditions: readonly string[]): string | undefined {
  const branches = Object.fromEntries(keys.map(key => [key, `./${key}`]));
  const manifest = { name: 'branches', exports: { '.': [branches, './'] } };
  const picked = resolveExports(manifest, '.', { unsafe: true, conditions });
  return picked?.[0]?.slice(2) || undefined;
}

function expand(
  target: string,
  { key, patternMatch, isImports }: Query,
  conditions: string[],
): Match {
  if (target.startsWith('./')) {
    if (hasForbiddenSegment(target.slice(2))) return invalidTarget(target);
    if (patternMatch !== undefined && hasForbiddenSegment(patternMatch)) {
      return {
        kind: 'invalid',
        fault: `${quote(patternMatch)} may not stand for the * in ${quote(key)}`,
      };
    }
  } else if (
    !isImports ||
    /^(?:\.\.)?\//.test(target) ||
    (URL.canParse(target) && !target.startsWith('node:'))
  ) {
    return invalidTarget(target);
  }
  const expanded = patternMatch === undefined ? target : target.replaceAll('*', () => patternMatch);
  if (/%2f|%5c/i.test(expanded))
    return { kind: 'invalid', fault: `${quote(expanded)} has an encoded separator` };
  return { kind: 'target', target: tryDecode(expanded) ?? expanded, key, conditions };
}

const hasForbiddenSegment = (subpath: string): boolean =>
  subpath
    .split(/[\\/]/)
    .some(segment => /^(?:\.\.?|node_modules)$/i.test(tryDecode(segment) ?? segment));

const invalidTarget = (target: unknown): Match => ({
  kind: 'invalid',
  fault: `the target ${quote(target)} is no "./" path inside the package`,
  isTarget: true,
});
