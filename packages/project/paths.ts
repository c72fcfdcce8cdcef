import path from 'node:path';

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
