// Imports whose query asks for something other than the file's module, as Vite documents them.
import path from 'node:path';
import { lazy } from '../disk/index.js';
import { literal } from '../syntax/index.js';
import {
  ABSENT,
  generated,
  hasFlag,
  isStyleSheet,
  type Loader,
  type LoadRequest,
} from './loader.js';
import { FACTORY_FLAG, MOCK_FLAG } from './scripts/mocks.js';

const mimes = lazy<typeof import('mrmime')>('mrmime');

/** The queries that make a module up, which no plugin of the server gets to see. */
const FLAGS = [
  'raw',
  'url',
  'worker',
  'sharedworker',
  'inline',
  'init',
  'instance',
  MOCK_FLAG,
  FACTORY_FLAG,
];

export const isGeneratedBy = (suffix: string): boolean =>
  suffix !== '' && !suffix.includes('lang.') && FLAGS.some(flag => hasFlag(suffix, flag));

/** An expression for the URL of a module's own file, which a build can follow too. */
export const ownUrlCode = (file: string): string =>
  `new URL(${literal(`./${encodeURIComponent(path.basename(file))}`)}, import.meta.url)`;

function codeFor({ project, file, suffix }: LoadRequest): string {
  const has = (flag: string): boolean => hasFlag(suffix, flag);
  if (has('raw')) return `export default ${literal(project.disk.text(file))};`;
  if (has('url') && !has('inline')) return `export default ${ownUrlCode(file)}.href;`;
  if (has('worker') || has('sharedworker')) {
    const start = `new ${has('worker') ? 'Worker' : 'SharedWorker'}(${ownUrlCode(file)}, { type: 'module', ...options })`;
    return `export default function WorkerWrapper(options) { return ${start}; }`;
  }
  const type = mimes().lookup(file) ?? 'application/octet-stream';
  return `export default ${literal(`data:${type};base64,${project.disk.bytes(file).toString('base64')}`)};`;
}

/** `?inline` of a style sheet is its text once it is compiled, so that is left to the other loaders. */
export const queryLoader: Loader = {
  accepts: (name, suffix) =>
    suffix !== '' &&
    (['raw', 'url', 'worker', 'sharedworker'].some(flag => hasFlag(suffix, flag)) ||
      (hasFlag(suffix, 'inline') && !isStyleSheet(name))),
  load: request =>
    request.project.disk.kind(request.file) === 'file' ? generated(codeFor(request)) : ABSENT,
};
