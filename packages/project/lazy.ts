import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

/** Loads a library on first use. `require` does so without making its callers asynchronous. */
export function lazy<T>(name: string): () => T {
  let library: T | undefined;
  return () => (library ??= require(name) as T);
}

export const picomatch = lazy<typeof import('picomatch')>('picomatch');

/** The `package.json` of barewire itself. */
export const ownManifestPath: string = require.resolve('barewire/package.json');
