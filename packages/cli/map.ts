import type { Engine } from '../graph/index.js';
import { aliasMap } from '../page/index.js';
import type { Flags } from './arguments.js';
import { openProject } from './project.js';
import { paint, printError, printJson } from './terminal.js';
import { aliasTsconfig } from './types/tsconfig.js';

async function printImportMap(engine: Engine): Promise<void> {
  const { imports, scopes } = await aliasMap(engine.variantById('', ''));
  printJson(Object.keys(scopes).length > 0 ? { imports, scopes } : { imports });
}

function printTsconfig(engine: Engine): void {
  const { tsconfig, warnings } = aliasTsconfig(engine);
  printJson(tsconfig);
  for (const warning of warnings) console.error(paint('yellow', warning, process.stderr));
}

/** Both are JSON, so `--json` changes nothing. */
export async function map({ env, mode, tsconfig }: Flags): Promise<number> {
  const engine = await openProject({ env, mode });
  if (tsconfig) printTsconfig(engine);
  else await printImportMap(engine);
  const missing = engine.resolvers.get().missingTargets();
  missing.forEach(printError);
  return missing.length > 0 ? 1 : 0;
}
