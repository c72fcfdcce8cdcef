// The variables of `.env` files and of the process that a page may see.
import path from 'node:path';
import type { Environment } from './environments.js';
import { hash } from './hash.js';
import { lazy } from './lazy.js';
import type { Project } from './project.js';

const dotenv = lazy<typeof import('dotenv')>('dotenv');
const dotenvExpand = lazy<typeof import('dotenv-expand')>('dotenv-expand');

/** A text that changes whenever a `.env` file does. */
export function variablesVersion({ disk, root }: Project): string {
  const names = disk
    .names(root, /^\.env(?!.*(?:~|\.sw.)$)/)
    .filter(name => disk.kind(path.join(root, name)) === 'file');
  return names.map(name => `${name} ${hash(disk.text(path.join(root, name)))}`).join();
}

/** Only those with a prefix of the `envPrefix` option. Later files win, and the process wins over all. */
export function publicVariables(
  { disk, root, settings }: Project,
  { mode, name }: Environment,
): Record<string, string> {
  const stems = ['.env', `.env.${mode}`, ...(name === undefined ? [] : [`.env.${name}`])];
  const files = stems
    .flatMap(stem => [stem, `${stem}.local`])
    .map(each => path.join(root, each))
    .filter(file => disk.kind(file) === 'file');
  const ofProcess = { ...process.env } as Record<string, string>;
  let parsed: Record<string, string> = {};
  for (const file of files) {
    const text = disk.text(file);
    disk.warnOfEncoding(file);
    parsed = { ...parsed, ...dotenv().parse(text) };
  }
  if (files.length > 0)
    parsed = dotenvExpand().expand({ parsed, processEnv: { ...ofProcess } }).parsed ?? {};
  const prefixes = [settings.envPrefix].flat();
  const all = Object.entries({ ...parsed, ...ofProcess });
  return Object.fromEntries(all.filter(([key]) => prefixes.some(prefix => key.startsWith(prefix))));
}
