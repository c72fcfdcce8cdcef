import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { loadBundle } from './code-cache.js';

const require = createRequire(import.meta.url);

/** Computes a value on first use. */
export function once<T>(compute: () => T): () => T {
  let value: T | undefined;
  return () => (value ??= compute());
}

/** Loads a library on first use. `require` does so without making its callers asynchronous. */
export function lazy<T>(name: string): () => T {
  // The build points the names of the libraries that it bundles at their files.
  const load = (): unknown =>
    name.startsWith('./') ? loadBundle(new URL(name, import.meta.url)) : require(name);
  return once(load) as () => T;
}

export const childProcess = lazy<typeof import('node:child_process')>('node:child_process');

export const esbuild = lazy<typeof import('esbuild')>('esbuild');

export const picomatch = lazy<typeof import('picomatch')>('picomatch');

/** The `package.json` of barewire itself. */
export const ownManifestPath: string = require.resolve('barewire/package.json');

const runtimeTexts = new Map<string, string>();

/** One of barewire's own files for the browser. */
export function ownRuntimeText(name: string): string {
  const file = path.join(ownManifestPath, '../dist/runtime', name);
  const text = runtimeTexts.get(name) ?? fs.readFileSync(file, 'utf8');
  runtimeTexts.set(name, text);
  return text;
}
