// The calls that stand for a list of files.
import { explanationOf, isDependency } from '../../disk/index.js';
import type { Loaded } from '../loader.js';
import { expandGlobs } from './glob.js';
import type { Lister } from './listed-files.js';

export const hasGlob = (text: string): boolean => text.includes('.meta.glob');
/** Packages test for `require.context`, and were written to do without it. */
export const hasContext = (text: string, file: string): boolean =>
  !isDependency(file) && text.includes('.context') && /\brequire\s*\.context\b/.test(text);

export function withGlobs(lister: Lister, input: Loaded): Loaded {
  try {
    return hasGlob(input.text) ? expandGlobs(lister, input) : input;
  } catch (error) {
    if (!isDependency(lister.file)) throw error;
    // Nobody can mend a package's call, and it may never run.
    explanationOf(error);
    return input;
  }
}
