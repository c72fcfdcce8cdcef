import path from 'node:path';
import { limits } from './limits.js';

const NODE_MODULES = `${path.sep}node_modules${path.sep}`;

export const isDependency = (file: string): boolean => file.includes(NODE_MODULES);

export const isInside = (folder: string, file: string): boolean =>
  file === folder || file.startsWith(folder.endsWith(path.sep) ? folder : folder + path.sep);

/** Names that a path can be joined to as text, which is many times quicker than with `node:path`. */
export const PLAIN_NAMES = /^(?:[\w@$-][\w@$.-]*\/)*[\w@$-][\w@$.-]*$/;

export function relativePath(folder: string, file: string): string {
  const rest = file.startsWith(`${folder}/`) ? file.slice(folder.length + 1) : '';
  return PLAIN_NAMES.test(rest) ? rest : path.relative(folder, file).replaceAll(path.sep, '/');
}

export const withoutQuery = (text: string): string => text.replace(/\?.*/s, '');

/** `folder`, then each of its parents. */
export function* ancestors(folder: string): Generator<string> {
  for (let last; folder !== last; last = folder, folder = path.dirname(folder)) yield folder;
}

export function tryDecode(text: string): string | undefined {
  try {
    return decodeURIComponent(text);
  } catch {
    return undefined;
  }
}

/** Each segment costs a level of recursion in the lookups that walk up a path. */
export const hasTooManySegments = (text: string): boolean =>
  text.length > limits.pathSegments &&
  text.split(/[\\/]/, limits.pathSegments + 1).length > limits.pathSegments;

/** What else a plugin may read for a path: it cuts a query off at "?" or "#", and drops a final slash. */
export function pathsWithin(file: string): string[] {
  const ends = [
    file.indexOf('?'),
    file.indexOf('#'),
    file.endsWith(path.sep) ? file.length - 1 : -1,
  ];
  return ends.filter(end => end > 0).map(end => file.slice(0, end));
}
