import { aliasMap } from '../page/index.js';
import type { Flags } from './arguments.js';
import { openProject } from './project.js';
import { printError, printJson } from './terminal.js';

/** An import map is JSON, so `--json` changes nothing. */
export async function map({ env }: Flags): Promise<number> {
  const variants = await openProject(env);
  const { imports, scopes } = await variants.project.disk.memo.epoch.settle(() =>
    aliasMap(variants.get('', '')),
  );
  printJson(Object.keys(scopes).length > 0 ? { imports, scopes } : { imports });
  const missing = variants.resolvers.get().missingTargets();
  missing.forEach(printError);
  return missing.length > 0 ? 1 : 0;
}
