// Rewrites that few scripts need.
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
    const { project, file, name } = request;
    let loaded = request.input;
    if (needsRegenerator(project, name, loaded.text)) loaded = withRegenerator(name, loaded);
    const { text } = loaded;
    loaded = withGlobs(request, loaded);
    if (hasContext(loaded.text, file)) loaded = expandContexts(request, loaded);
    return { ...loaded, listsFiles: loaded.text !== text };
  },
};
