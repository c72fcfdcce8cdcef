/** The global object's data properties. Getters are not run. */
export const globalValues = (): Map<string, unknown> =>
  new Map(
    Object.keys(globalThis).map(name => [
      name,
      Object.getOwnPropertyDescriptor(globalThis, name)?.value,
    ]),
  );

/** The globals that have been given a value since `before` was taken. */
export const globalsSetSince = (before: Map<string, unknown>): [string, unknown][] =>
  [...globalValues()].filter(
    ([name, value]) => value !== undefined && !Object.is(value, before.get(name)),
  );

/** The same, less those that it had before where there are new ones: a library may also patch the browser's. */
export function globalsMadeSince(before: Map<string, unknown>): Map<string, unknown> {
  const set = globalsSetSince(before);
  const added = set.filter(([name]) => !before.has(name));
  return new Map(added.length > 0 ? added : set);
}
