import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { loadBundle } from './code-cache.js';

/** The build sets it to the files of the libraries that it ships, by their names. */
declare const BUILT_LIBRARIES: Record<string, string> | undefined;

const require = createRequire(import.meta.url);

/** Computes a value on first use. */
export function once<T>(compute: () => T): () => T {
  let value: T | undefined;
  return () => (value ??= compute());
}

/** Loads a library on first use. `require` does so without making its callers asynchronous. */
export function lazy<T>(name: string): () => T {
  const file = typeof BUILT_LIBRARIES === 'object' ? BUILT_LIBRARIES[name] : undefined;
  const load = (): unknown => (file ? loadBundle(new URL(file, import.meta.url)) : require(name));
  return once(load) as () => T;
}

export const childProcess = lazy<typeof import('node:child_process')>('node:child_process');

export const esbuild = lazy<typeof import('esbuild')>('esbuild');

export const picomatch = lazy<typeof import('picomatch')>('picomatch');

/** The `package.json` of barewire itself. */
export const ownManifestPath: string = fileURLToPath(
  new URL(
    typeof BUILT_LIBRARIES === 'object' ? '../package.json' : '../../package.json',
    import.meta.url,
  ),
);

const runtimeTexts = new Map<string, string>();

/** One of barewire's own files for the browser. */
export function ownRuntimeText(name: string): string {
  const file = path.join(ownManifestPath, '../dist/runtime', name);
  const text = runtimeTexts.get(name) ?? fs.readFileSync(file, 'utf8');
  runtimeTexts.set(name, text);
  return text;
}
