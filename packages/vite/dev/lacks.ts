// What Vite's dev server has and barewire lacks. Using one is an error that says which.

/** Nearly all are for running the app's code in the server, which barewire never does. */
export const SERVER_LACKS = [
  'ssrLoadModule',
  'ssrTransform',
  'ssrFixStacktrace',
  'ssrRewriteStacktrace',
  'listen',
  'close',
  'openBrowser',
];

export class Lack extends Error {
  constructor(readonly what: string) {
    super(`it asked for ${what}, which barewire lacks`);
  }
}

/** Functions by these names, each of which throws. */
export function lacking(
  owner: string,
  names: readonly string[],
  onUse?: (lack: Lack) => void,
): object {
  const refuse = (name: string) => (): never => {
    const lack = new Lack(`${owner}.${name}()`);
    onUse?.(lack);
    throw lack;
  };
  return Object.fromEntries(names.map(name => [name, refuse(name)]));
}
