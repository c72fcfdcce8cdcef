/** Whether a key of a bundler's own aliases covers a specifier, in webpack's and Rolldown's notation. */
export function coversSpecifier(key: string, specifier: string): boolean {
  if (key.endsWith('$')) return specifier === key.slice(0, -1);
  return key.includes('*')
    ? matchesWildcard(key, specifier)
    : specifier === key || specifier.startsWith(`${key}/`);
}

/** @param pattern It holds one `*`. */
export function matchesWildcard(pattern: string, text: string): boolean {
  const [prefix = '', suffix = ''] = pattern.split('*');
  return text.length >= pattern.length - 1 && text.startsWith(prefix) && text.endsWith(suffix);
}
