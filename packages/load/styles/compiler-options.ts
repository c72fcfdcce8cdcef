// What the option `css.preprocessorOptions` says to Sass and Less.
import path from 'node:path';
import { BarewireError, isObject, messageOf } from '../../disk/index.js';
import type { Project } from '../../project/index.js';
import { extensionOf, type Loaded, type LoadRequest } from '../loader.js';
import { after } from '../source-maps.js';

export interface Prepared {
  /** The sheet with the `additionalData`. */
  input: Loaded;
  /** The lines that this has put before the author's first. */
  addedLines: number;
}

export interface CompilerOptions extends Record<string, unknown> {
  additionalData?: unknown;
}

export const compilerOptionsFor = ({ project, name }: LoadRequest): CompilerOptions =>
  project.settings.css?.preprocessorOptions?.[extensionOf(name).slice(1)] ?? {};

/** The folders that options name. A project made for Vite may also count a name from its root. */
export function searchPaths({ root, vite }: Project, ...lists: unknown[]): string[] {
  const folder = vite?.file === undefined ? root : path.dirname(vite.file);
  return [...lists.flat(), ...(vite?.file === undefined ? [] : [root, folder])]
    .filter(each => typeof each === 'string')
    .map(each => path.resolve(folder, each));
}

function prepared(request: LoadRequest, input: Loaded, result: unknown): Prepared {
  const text = isObject(result) ? result.content : result;
  if (typeof text !== 'string')
    throw new BarewireError(
      'The "additionalData" of the option "css" gave no text.',
      'Make it a string, or a function that returns the whole sheet.',
    );
  const addedLines =
    text.slice(0, Math.max(0, text.lastIndexOf(input.text))).split('\n').length - 1;
  const map = (): object => ({
    version: 3,
    names: [],
    sources: [path.basename(request.file)],
    sourcesContent: [input.text],
    mappings: `${';'.repeat(addedLines)}AAAA${';AACA'.repeat(input.text.split('\n').length - 1)}`,
  });
  return { input: after(input, { kind: 'css', text, original: input.text, map }), addedLines };
}

/** Gives a promise only where `additionalData` is a function, or `compile` gives one. */
export function withAdditionalData(
  request: LoadRequest,
  input: Loaded,
  compile: (prepared: Prepared) => Loaded | Promise<Loaded>,
): Loaded | Promise<Loaded> {
  const { additionalData: data } = compilerOptionsFor(request);
  if (!data) return compile({ input, addedLines: 0 });
  if (typeof data !== 'function')
    return compile(prepared(request, input, typeof data === 'string' && data + input.text));
  const add = data as (text: string, file: string) => unknown;
  return Promise.resolve()
    .then(() => add(input.text, request.file))
    .then(
      result => compile(prepared(request, input, result)),
      (error: unknown) => {
        throw new BarewireError(
          `The "additionalData" of the option "css" failed: ${messageOf(error)}.`,
          'Mend that function.',
        );
      },
    );
}

/** A compiler's line of a fault, as the author counts it. */
export const authorsLine = (
  request: LoadRequest,
  { addedLines }: Prepared,
  file: string | undefined,
  line = 1,
): number => (file === request.file ? Math.max(1, line - addedLines) : line);
