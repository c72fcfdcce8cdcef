// Rewrites that few scripts need. One loader serves them all, since each loader costs every module.
import { isScript, isStyleSheet, type Loader } from '../loader.js';
import { hasContext, hasGlob, withGlobs } from './file-lists.js';
import { needsRegenerator, withRegenerator } from './regenerator.js';
import { expandContexts } from './require-context.js';

export const rewritesLoader: Loader = {
  accepts: (name, _, project) =>
    !isStyleSheet(name) && (isScript(project, name) || project.settings.plugins.length > 0),
  wants: ({ kind, text }, name, project) =>
    kind === 'script' &&
    (hasGlob(text) || hasContext(text, name) || needsRegenerator(project, name, text)),
  load(request) {
    const { project, file, name, next } = request;
    let loaded = next();
    if (needsRegenerator(project, name, loaded.text)) loaded = withRegenerator(name, loaded);
    const { text } = loaded;
    loaded = withGlobs(request, loaded);
    if (hasContext(loaded.text, file)) loaded = expandContexts(request, loaded);
    return { ...loaded, listsFiles: loaded.text !== text };
  },
};
