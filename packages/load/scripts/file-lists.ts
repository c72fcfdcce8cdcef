// The calls that stand for a list of files. One loader serves both, since each loader costs every module.
import { explanationOf, isDependency } from '../../disk/index.js';
import { isScript, isStyleSheet, type Loaded, type Loader } from '../loader.js';
import { expandGlobs } from './glob.js';
import type { Lister } from './listed-files.js';
import { expandContexts } from './require-context.js';

const hasGlob = (text: string): boolean => text.includes('.meta.glob');
/** Packages test for `require.context`, and were written to do without it. */
const hasContext = (text: string, file: string): boolean =>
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

export const fileListLoader: Loader = {
  accepts: (name, _, project) =>
    !isStyleSheet(name) && (isScript(project, name) || project.settings.plugins.length > 0),
  wants: ({ kind, text }, name) => kind === 'script' && (hasGlob(text) || hasContext(text, name)),
  load(request) {
    const loaded = withGlobs(request, request.next());
    return hasContext(loaded.text, request.file) ? expandContexts(request, loaded) : loaded;
  },
};
