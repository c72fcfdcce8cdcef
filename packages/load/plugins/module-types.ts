// The language of a module as it passes from plugin to plugin, by Rolldown's names.
import { lazy, SourceError } from '../../disk/index.js';
import { literal, parse } from '../../syntax/index.js';
import { extensionOf, isStyleSheet, type Loaded } from '../loader.js';

const mimes = lazy<typeof import('mrmime')>('mrmime');

const base64 = (text: string): string => literal(Buffer.from(text).toString('base64'));

/** The types that are data, each with the value that its module exports. */
const DATA: Record<string, (text: string, name: string) => string> = {
  text: text => literal(text),
  base64,
  dataurl: (text, name) => `"data:${mimes().lookup(name) ?? 'text/plain'};base64,"+${base64(text)}`,
  binary: text => `Uint8Array.from(atob(${base64(text)}), char => char.charCodeAt(0))`,
  empty: () => 'undefined',
};

const SCRIPT_TYPES = ['js', 'jsx', 'ts', 'tsx'];

/** The type that a name tells. Undefined for one that barewire has no language for. */
export function tryTypeOfName(name: string): string | undefined {
  if (isStyleSheet(name)) return 'css';
  const type = extensionOf(name).replace(/^\.(?:[cm](?=[jt]s$))?/, '');
  return SCRIPT_TYPES.includes(type) || type === 'json' ? type : undefined;
}

/** Some CSS is valid JavaScript too, so it takes both a parse and one of these words. */
const isScriptText = (code: string): boolean =>
  /(?<![@:\w$.-])(?:import|export|module\.exports)\b/.test(code) &&
  !(parse(code, 'module') instanceof SourceError);

/** For a result that names no type. A plugin may leave a file in its language, or make a module of it. */
export function guessType(before: string, code: string): string {
  if (before === 'asset') return /^\s*</.test(code) ? 'asset' : 'js';
  if (before === 'json') return /^\s*[[{"\d-]/.test(code) || !isScriptText(code) ? before : 'js';
  return before === 'css' && isScriptText(code) ? 'js' : before;
}

/** What barewire's own loaders go on with. */
export function inLanguage(loaded: Loaded, type: string, name: string): Loaded {
  const value = DATA[type]?.(loaded.text, name);
  if (value !== undefined) {
    const text = `export default ${value};`;
    return { kind: 'script', text, original: loaded.text, isModule: true, extension: '.js' };
  }
  if (type === 'asset') return { kind: 'asset', text: '' };
  const kind = type === 'json' || type === 'css' ? type : 'script';
  const named = tryTypeOfName(name);
  const isAsNamed = type === (named ?? 'js');
  return isAsNamed ? { ...loaded, kind } : { ...loaded, kind, extension: `.${type}` };
}
