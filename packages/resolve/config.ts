import {
  environmentNames,
  flattenEnvironment,
  type Options,
  readConfigFile,
  validateShape,
} from '../project/index.js';
import { AliasTable, assertNoLoop } from './aliases.js';

/** Checks all that can be checked without the disk. */
export function validateOptions(value: unknown): Options {
  const options = validateShape(value);
  for (const name of [undefined, options.environment, ...environmentNames(options)]) {
    const { alias, scopes } = flattenEnvironment(options, name);
    const top = new AliasTable(alias);
    assertNoLoop([top]);
    for (const scoped of Object.values(scopes)) assertNoLoop([new AliasTable(scoped), top]);
  }
  return options;
}

/** The options in the config file of a root, or none. */
export const readConfig = (root: string): Promise<Options> => readConfigFile(root, validateOptions);
