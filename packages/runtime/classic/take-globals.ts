// Ends the script that stands in the place of another: gives the page what that one would have given.
import type { ScriptExports } from '../../protocol/index.js';
import { globalsMadeSince, globalValues } from './global-values.js';

type Exports = Record<string, unknown>;
type Define = ((id: string, needs: [], factory: () => unknown) => void) & { amd?: unknown };

const globals: Exports = globalThis;

/** A library may also have set a handler such as `onload`, or a polyfill that this browser does not need. */
function isBuiltIn(name: string): boolean {
  const own = Object.getOwnPropertyDescriptor(globalThis, name);
  // An element with that id is no obstacle.
  if (!own) return typeof globals[name] === 'function';
  const value: unknown = own.value;
  const isNative =
    typeof value === 'function' && /^function \w+\(\) \{\s*\[native code/.test(String(value));
  return isNative || !own.writable || !own.enumerable;
}

/** What `require` gives for an ES module stands for its default export. */
export function valueOf(exports: unknown): unknown {
  const module = Object(exports) as Exports;
  return module.__esModule && 'default' in module ? module.default : exports;
}

/** @param exports What `require` gives for the replacement. */
export function takeGlobals({ globals: names, amdId }: ScriptExports, exports: unknown): void {
  const value = valueOf(exports);
  const named = typeof exports === 'object' && exports !== null ? (exports as Exports) : undefined;
  const keys = named && Object.keys(named);
  // A script that has set several globals, or none, has no one value to give to the others.
  const hasNoValue =
    keys?.every(key => globals[key] === named?.[key]) &&
    Object.getPrototypeOf(named) === Object.prototype;
  for (const name of names.filter(each => !isBuiltIn(each))) {
    if (keys?.includes(name)) globals[name] = named?.[name];
    else if (!hasNoValue) globals[name] = value;
  }
  const define = globals.define as Define | undefined;
  if (!define?.amd) return;
  const asked = document.currentScript?.getAttribute('data-requiremodule');
  for (const id of new Set([asked, amdId])) if (id) define(id, [], () => value);
}

/** The same for a replacement that the next tag loads from a URL. Its export is the one value that it adds. */
export function takeGlobalsOfNextTag({ globals: names }: ScriptExports): void {
  const own = document.currentScript;
  let before = globalValues();
  const onLoad = ({ target }: Event): void => {
    if (!(target instanceof HTMLScriptElement)) return;
    const values = new Set(globalsMadeSince(before).values());
    before = globalValues();
    if (target !== own?.nextElementSibling) return;
    document.removeEventListener('load', onLoad, true);
    if (values.size === 1) takeGlobals({ globals: names }, [...values][0]);
  };
  document.addEventListener('load', onLoad, true);
}
