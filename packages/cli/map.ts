import { aliasMap } from '../page/index.js';
import type { Flags } from './arguments.js';
import { openSite } from './site.js';
import { printError, printJson } from './terminal.js';

/** An import map is JSON, so `--json` changes nothing. */
export async function map({ env }: Flags): Promise<number> {
  const site = await openSite(env);
  const { imports, scopes } = aliasMap(site.modules('', '').context);
  printJson(Object.keys(scopes).length > 0 ? { imports, scopes } : { imports });
  const missing = site.resolvers.get().missingTargets();
  missing.forEach(printError);
  return missing.length > 0 ? 1 : 0;
}
