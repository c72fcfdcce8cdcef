import path from 'node:path';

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
