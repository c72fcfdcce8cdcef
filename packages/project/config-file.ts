import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { BarewireError, messageOf } from './error.js';
import { isObject, parseJson } from './json.js';
import type { Options } from './options.js';
import { isInside } from './paths.js';
import { decodeText } from './text.js';

const NAMES = ['barewire.config.mjs', 'barewire.config.json'];

/** Where a config file may be, in order: in the root, then in the working folder above it. */
export function configCandidates(root: string): string[] {
  const folders = new Set([root, ...(isInside(process.cwd(), root) ? [process.cwd()] : [])]);
  return [...folders].flatMap(folder => NAMES.map(name => path.join(folder, name)));
}

let imports = 0;

export async function readConfigFile(
  root: string,
  validate: (value: unknown) => Options,
): Promise<Options> {
  const file = configCandidates(root).find(candidate => fs.existsSync(candidate));
  if (file === undefined) return {};
  const name = path.basename(file);
  const value = name.endsWith('.json') ? readJson(file, name) : await importDefault(file, name);
  try {
    return validate(value);
  } catch (error) {
    if (error instanceof BarewireError)
      throw new BarewireError(`${name}: ${error.reason}`, error.remedy);
    throw error;
  }
}

function readJson(file: string, name: string): unknown {
  const value = parseJson(decodeText(fs.readFileSync(file)), name);
  // Editors add this key for completion.
  if (isObject(value)) delete value.$schema;
  return value;
}

async function importDefault(file: string, name: string): Promise<unknown> {
  // Node keeps a module for good, so each reading needs a URL of its own.
  const url = `${pathToFileURL(file).href}?${imports++}`;
  const config = (await import(url).catch((error: unknown) => {
    throw new BarewireError(`${name} cannot be loaded: ${messageOf(error)}.`, 'Mend the file.');
  })) as { default?: unknown };
  if (config.default === undefined) {
    throw new BarewireError(`${name} has no default export.`, 'Write "export default { … }".');
  }
  return config.default;
}
