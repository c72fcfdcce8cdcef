import path from 'node:path';
import { pathToFileURL } from 'node:url';
import {
  Access,
  BarewireError,
  Disk,
  isInside,
  isObject,
  limits,
  messageOf,
  parseJson,
} from '../disk/index.js';
import type { Options } from './options.js';

const NAMES = ['barewire.config.mjs', 'barewire.config.json'];

/** Where a config file may be, in order: in the root, then in the working folder above it. */
function configCandidates(root: string): string[] {
  const folders = new Set([root, ...(isInside(process.cwd(), root) ? [process.cwd()] : [])]);
  return [...folders].flatMap(folder => NAMES.map(name => path.join(folder, name)));
}

export const tryConfigFile = (disk: Disk, root: string): string | undefined =>
  configCandidates(root).find(candidate => disk.kind(candidate) === 'file');

let imports = 0;

export async function readConfigFile(
  root: string,
  validate: (value: unknown) => Options,
): Promise<Options> {
  // There is no project yet, since that is made from the options.
  const disk = new Disk(root, new Access(root), () => undefined);
  const file = tryConfigFile(disk, root);
  if (file === undefined) return {};
  const name = path.basename(file);
  // Also for a module, so that Node is never handed a secret or a file past the limit.
  const text = disk.settingsText(file);
  const value = name.endsWith('.json') ? readJson(text, name) : await importDefault(file, name);
  try {
    return validate(value);
  } catch (error) {
    if (error instanceof BarewireError)
      throw new BarewireError(`${name}: ${error.reason}`, error.remedy);
    throw error;
  }
}

function readJson(text: string, name: string): unknown {
  const value = parseJson(text, name);
  // Editors add this key for completion.
  if (isObject(value)) delete value.$schema;
  return value;
}

/** Requests wait for the config, and a module may await something that never comes. */
export function inTime<T>(loading: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const late = new Error(
      `it has not finished within the limit of ${limits.configSeconds} seconds`,
    );
    const timer = setTimeout(reject, limits.configSeconds * 1000, late);
    void loading.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

async function importDefault(file: string, name: string): Promise<unknown> {
  // Node keeps a module for good, so each reading needs a URL of its own.
  const url = `${pathToFileURL(file).href}?barewire-config=${imports++}`;
  const config = (await inTime(import(url)).catch((error: unknown) => {
    throw new BarewireError(`${name} cannot be loaded: ${messageOf(error)}.`, 'Mend the file.');
  })) as { default?: unknown };
  if (config.default === undefined) {
    throw new BarewireError(`${name} has no default export.`, 'Write "export default { … }".');
  }
  return config.default;
}
