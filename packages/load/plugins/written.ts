// Tells a specifier that is written in a source from one that came in a request.
import { explanationOf } from '../../disk/index.js';
import type { Project } from '../../project/index.js';
import type { Syntax } from '../../syntax/index.js';
import { isScript } from '../loader.js';
import type { PluginIds } from './ids.js';

export interface Importer {
  id: string;
  file: string;
  syntax: Syntax;
}

const specifiers = new WeakMap<Syntax, Set<string | undefined>>();

function specifiersIn(syntax: Syntax): Set<string | undefined> {
  let found = specifiers.get(syntax);
  if (!found) {
    const { requests, importCalls, requires, resolveCalls } = syntax;
    const all = [...requests, ...importCalls, ...requires, ...resolveCalls];
    specifiers.set(syntax, (found = new Set(all.map(({ specifier }) => specifier))));
  }
  return found;
}

/** For the scripts of a page, and for a module under a query that was computed. */
function isImportedInText(project: Project, file: string, specifier: string): boolean {
  const isCode = isScript(project, file) || /\.html?$/i.test(file);
  if (!isCode || project.disk.kind(file) !== 'file') return false;
  try {
    const imports = /\b(?:from|import|require)\s*(?:\(\s*)?(["'`])([^"'`\n]*)\1/g;
    return [...project.disk.text(file).matchAll(imports)].some(match => match[2] === specifier);
  } catch (error) {
    explanationOf(error);
    return false;
  }
}

/** What a plugin generates from an id that a request made up is no source: it may repeat the request. */
export const isWrittenIn = (
  project: Project,
  ids: PluginIds,
  { id, file, syntax }: Importer,
  specifier: string,
): boolean =>
  (ids.isWritten(id) && specifiersIn(syntax).has(specifier)) ||
  isImportedInText(project, file, specifier);
