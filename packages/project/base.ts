// The path under which a site is served.

/** A build for it runs from any folder. */
export const isRelativeBase = (base: string): boolean => base === './' || base === '.';

export const isValidBase = (base: string): boolean =>
  isRelativeBase(base) || !/^\.|^\/\/|[:?#\\]/.test(base);

/** As a URL spells it, with no final slash. A relative site is developed at the root. */
export function basePathOf(base: string): string {
  if (isRelativeBase(base)) return '';
  return new URL(`http://host/${base.replace(/^\//, '')}`).pathname.replace(/\/+$/, '');
}
