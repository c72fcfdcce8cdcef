import type { Definition } from '../protocol/index.js';
import { globalsMadeSince, globalValues } from './classic/global-values.js';
import { testHooks } from './hooks.js';
import { ORIGIN } from './origin.js';

// Compiles text in the page.

type File = Pick<Definition, 'id' | 'source'>;

const sourceUrl = (id: string): string => `\n//# sourceURL=${ORIGIN}${id.replaceAll("'", '%27')}`;

const pageNonce = (): string =>
  document.querySelector<HTMLElement>('script[nonce], style[nonce]')?.nonce ?? '';

const RESULT = '__barewireResult';

/** The value of an expression, by way of a script element, which some policies allow where they forbid `eval`. */
function tryByElement(id: string, code: string): unknown {
  asElement({ id, source: `self.${RESULT}=${code}` });
  const result: unknown = Reflect.get(globalThis, RESULT);
  Reflect.deleteProperty(globalThis, RESULT);
  return result;
}

let isAllowed: boolean | undefined;

/** A policy that the server never saw, such as a proxy's, may forbid both ways to compile. */
export function canCompile(): boolean {
  try {
    return (isAllowed ??= compile('/', '(true)') === true);
  } catch {
    return (isAllowed = false);
  }
}

/** Compiles outside module code, which gives sloppy mode and the file's own name in stacks. */
export function compile(id: string, code: string, url = id): unknown {
  try {
    const globals = testHooks.globalsOf?.(id);
    if (!globals) return (0, eval)(code + sourceUrl(url));
    const evaluate = (0, eval)('(function(){with(this)return eval(arguments[0])})') as (
      code: string,
    ) => unknown;
    return evaluate.call(globals, code + sourceUrl(url));
  } catch (error) {
    if (error instanceof SyntaxError) throw syntaxError(id, code, error);
    if (!(error instanceof EvalError)) throw error;
    const result = code.startsWith('(') ? tryByElement(url, code) : undefined;
    if (result !== undefined) return result;
    throw new Error(
      `${id} cannot run: the page's Content-Security-Policy forbids eval, which loads CommonJS.\n` +
        `Add 'unsafe-eval' to the script-src directive while you develop.`,
      { cause: error },
    );
  }
}

/** The error of `eval` does not say where it is, but that of a script element does. */
function syntaxError(id: string, code: string, { message }: Error): SyntaxError {
  const { thrown } = asElement({ id, source: `if(0){${code}\n}` });
  return new SyntaxError(`${id}${thrown ? `:${thrown.lineno}` : ''}: ${message}`);
}

/** Only a script element gives top-level declarations their global scope. A policy may block it. */
function asElement({ id, source }: File): { hasRun: boolean; thrown?: ErrorEvent } {
  if (typeof document === 'undefined') return { hasRun: false };
  const script = document.createElement('script');
  script.nonce = pageNonce();
  // Scripts find their assets through `document.currentScript.src`.
  Object.defineProperty(script, 'src', { value: ORIGIN + id });
  script.text = `${source}\n;document.currentScript.text='';${sourceUrl(id)}`;
  let thrown: ErrorEvent | undefined;
  const onError = (event: ErrorEvent): void => {
    thrown = event;
    event.preventDefault();
    event.stopImmediatePropagation();
  };
  addEventListener('error', onError, true);
  document.documentElement.appendChild(script).remove();
  removeEventListener('error', onError, true);
  return script.text === '' ? { hasRun: true } : { hasRun: thrown !== undefined, thrown };
}

/** A script that saw an AMD loader on the page would give its export to that, and set no global. */
function withoutAmd<T>(run: () => T): T {
  const { define } = globalThis as { define?: { amd?: unknown } };
  const amd = define?.amd;
  if (!define || !amd) return run();
  define.amd = undefined;
  try {
    return run();
  } finally {
    define.amd = amd;
  }
}

/** Runs a classic script, and returns the globals that it set. */
export function runScript(definition: File): Map<string, unknown> {
  const before = globalValues();
  const { id, source } = definition;
  const { hasRun, thrown } = withoutAmd(() => asElement(definition));
  if (thrown?.error instanceof SyntaxError)
    throw new SyntaxError(`${id}:${thrown.lineno}: ${thrown.error.message}`);
  if (thrown) throw thrown.error;
  if (!hasRun) withoutAmd(() => compile(id, `;${source}`));
  return globalsMadeSince(before);
}

/** The value of a global or of a dotted path from one, be it a property or a top-level `const`. */
export function readGlobal(name: string): unknown {
  const [first = '', ...rest] = name.split('.');
  const isLexical = !(first in globalThis) && /^[a-z_$][\w$]*$/i.test(first);
  const root: unknown = isLexical
    ? (0, eval)(`typeof ${first}==='undefined'?undefined:${first}`)
    : Reflect.get(globalThis, first);
  return rest.reduce((value, key) => (value as Record<string, unknown> | undefined)?.[key], root);
}

// A page may put a fake in its place later. A worklet has none.
const { setTimeout } = globalThis;
let lastStyle: HTMLStyleElement | undefined;

/** The element of each sheet, by its id. */
export const styles = new Map<string, HTMLStyleElement>();

/** The sheets of one load stay together, ahead of what its scripts add, as they do in a build. */
export function addStyle({ id, source }: File): void {
  if (typeof document === 'undefined') return;
  const style = Object.assign(document.createElement('style'), {
    textContent: source,
    nonce: lastStyle?.nonce ?? pageNonce(),
  });
  style.dataset.barewire = id;
  if (!lastStyle) setTimeout(() => (lastStyle = undefined));
  if (lastStyle?.isConnected) lastStyle.after(style);
  else document.head.append(style);
  lastStyle = style;
  styles.set(id, style);
}
