import path from 'node:path';

const NODE_MODULES = `${path.sep}node_modules${path.sep}`;

export const isDependency = (file: string): boolean => file.includes(NODE_MODULES);

export const isInside = (folder: string, file: string): boolean =>
  file === folder || file.startsWith(folder.endsWith(path.sep) ? folder : folder + path.sep);

export const relativePath = (folder: string, file: string): string =>
  path.relative(folder, file).replaceAll(path.sep, '/');

/** `folder`, then each of its parents. */
export function* ancestors(folder: string): Generator<string> {
  for (let last; folder !== last; last = folder, folder = path.dirname(folder)) yield folder;
}

export const isRelative = (specifier: string): boolean => /^\.\.?(?:\/|$)/.test(specifier);

export const isPath = (specifier: string): boolean =>
  isRelative(specifier) || path.isAbsolute(specifier);

/** A scheme has two letters or more, which tells it from a Windows drive. */
export const isUrl = (specifier: string): boolean =>
  /^(?:\/\/|(?!node:)[a-z][a-z\d+.-]+:)/i.test(specifier);

/** Splits a bare specifier into the package's name and a subpath such as `.` or `./a`. */
export function splitBare(specifier: string): [name: string, subpath: string] {
  const end = specifier.indexOf('/', specifier.startsWith('@') ? specifier.indexOf('/') + 1 : 0);
  return end === -1 ? [specifier, '.'] : [specifier.slice(0, end), `.${specifier.slice(end)}`];
}

export function tryDecode(text: string): string | undefined {
  try {
    return decodeURIComponent(text);
  } catch {
    return undefined;
  }
}
