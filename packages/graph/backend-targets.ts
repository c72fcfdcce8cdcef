// Where an import leads in front of a backend, when it names no file that is open.
import path from 'node:path';
import { isProgram } from '../disk/index.js';
import { isGeneratedBy, needsCompiling } from '../load/index.js';
import { isRelative } from '../resolve/index.js';
import { tryJoinUrl } from './import-map.js';
import type { Target, Targets } from './targets.js';
import { splitSuffix, type Urls } from './urls.js';

/** The backend may serve or generate a module, which the browser then asks it for. */
export function orBackendUrl(
  target: Target,
  { targets, urls }: { targets: Targets; urls: Urls },
  specifier: string,
  importer: string,
): Target {
  const { backend } = targets.resolver.project.access;
  if (!backend || target.kind !== 'miss' || target.steps || target.mock) return target;
  const [name, suffix] = splitSuffix(specifier);
  if (needsCompiling(name) || isGeneratedBy(suffix) || targets.isBlocked(specifier, importer))
    return target;
  // Between the project's own modules, a path that leads nowhere is a mistake.
  const mayLeave = !backend.isOpen(importer) || (path.extname(name) !== '' && isProgram(name));
  const url =
    name.startsWith('/') || (isRelative(name) && mayLeave)
      ? tryJoinUrl(specifier, urls.canonical(importer))
      : undefined;
  return url === undefined ? target : { kind: 'url', url };
}
