import { inspect } from 'node:util';
import { lazy } from './lazy.js';

const levenshtein = lazy<typeof import('fastest-levenshtein')>('fastest-levenshtein');

/** What went wrong and what to do about it, each as whole sentences. */
export interface Explanation {
  reason: string;
  remedy: string;
}

export class BarewireError extends Error implements Explanation {
  override name = 'BarewireError';

  constructor(
    readonly reason: string,
    readonly remedy: string,
  ) {
    super(`${reason}\n${remedy}`);
  }
}

/** The explanation that `error` carries. Any other error is a bug, and is thrown on. */
export function explanationOf(error: unknown): Explanation {
  if (error instanceof BarewireError) return { reason: error.reason, remedy: error.remedy };
  throw error;
}

export const messageOf = (error: unknown): string =>
  error instanceof Error ? error.message : String(error);

export function quote(value: unknown): string {
  try {
    return JSON.stringify(value) ?? String(value);
  } catch {
    // A wrong option may be a BigInt, or hold itself.
    return inspect(value, { depth: 0 });
  }
}

/** The candidate that `name` is most likely a typo of. */
export function tryNearest(name: string, candidates: readonly string[]): string | undefined {
  if (candidates.length === 0 || name.length > 200) return undefined;
  const { closest, distance } = levenshtein();
  const fold = (text: string): string => text.normalize().toLowerCase();
  const folded = candidates.map(fold);
  const nearest = closest(fold(name), folded);
  const isNear = distance(fold(name), nearest) <= Math.max(2, name.length / 4);
  return isNear ? candidates[folded.indexOf(nearest)] : undefined;
}

/** A remedy for a name that is not one of `known`. */
export function suggest(name: string, known: readonly string[]): string {
  const nearest = tryNearest(name, known);
  if (nearest) return `Did you mean ${quote(nearest)}?`;
  const shown = known.slice(0, 20).map(quote).join(', ');
  return `Choose from ${shown}${known.length > 20 ? ', …' : '.'}`;
}
