// picomatch makes a regular expression of a glob, which backtracks. Only globs that it matches quickly pass.
import type { PicomatchOptions } from 'picomatch';
import { BarewireError, quote } from './error.js';
import { picomatch } from './lazy.js';

const MAX_GUESSES = 4;

/** The places at which a match may go on in many ways. Each multiplies the work of a match that fails. */
const guessesIn = (glob: string): number =>
  glob
    .split(/[/,|]/)
    .reduce(
      (sum, name) => sum + Math.max(Number(name.includes('**')), name.split(/\*+/).length - 2),
      0,
    );

/** Whether picomatch can use a value. It throws on a long one. */
export const isGlob = (value: unknown): value is string =>
  typeof value === 'string' &&
  value !== '' &&
  value.length < 4096 &&
  guessesIn(value) <= MAX_GUESSES;

export function assertGlob(glob: unknown): void {
  if (isGlob(glob)) return;
  throw new BarewireError(
    `The pattern ${quote(String(glob).slice(0, 80))} is empty, too long, or has more than the limit of ${MAX_GUESSES} wildcards, not counting one "*" in each name.`,
    'Write a simpler pattern, such as "./pages/**/*.js", or split it into several.',
  );
}

/** Refuses a glob that could take minutes to match. */
export function globMatcher(
  globs: string | string[],
  options: PicomatchOptions,
): (file: string) => boolean {
  for (const glob of [globs, options.ignore ?? []].flat()) assertGlob(glob);
  return picomatch()(globs, options);
}
