// `import.meta.hot`, as Vite documents it.
import type { Namespace } from '../registry.js';

type Callback = (value: never) => unknown;

export interface Acceptance {
  /** The specifiers as written. None stands for the module itself. */
  specifiers: string[] | undefined;
  /** Set where the module takes an update only for the importers of these exports. */
  exportNames?: string[];
  callback: (namespaces: (Namespace | undefined)[]) => unknown;
}

/** What one run of a module has asked for. */
export interface Subscriptions {
  acceptances: Acceptance[];
  disposers: Callback[];
  pruners: Callback[];
  listeners: [event: string, Callback][];
}

export const subscriptions = new Map<string, Subscriptions>();

/** The modules that have asked for events. An update may emit one for each of thousands. */
const listening = new Set<string>();

/** What a module keeps from one run to the next. */
const kept = new Map<string, object>();

export function dataOf(id: string): object {
  if (!kept.has(id)) kept.set(id, {});
  return kept.get(id) as object;
}

export const forgetData = (id: string): boolean => kept.delete(id);

export async function emit(event: string, payload: unknown): Promise<void> {
  const listeners = [...listening].flatMap(
    id => subscriptions.get(id)?.listeners.filter(([name]) => name === event) ?? [],
  );
  await Promise.allSettled(listeners.map(async ([, listener]) => await listener(payload as never)));
}

export function createContext(
  id: string,
  invalidate: (id: string, message?: string) => void,
  send: (event: string, data?: unknown) => void,
): object {
  const own: Subscriptions = { acceptances: [], disposers: [], pruners: [], listeners: [] };
  subscriptions.set(id, own);
  return {
    data: dataOf(id),
    accept(first?: string | string[] | Callback, second?: Callback): void {
      const specifiers =
        typeof first === 'string' ? [first] : Array.isArray(first) ? first : undefined;
      const listener = typeof first === 'function' ? first : second;
      const callback: Acceptance['callback'] = all =>
        listener?.((Array.isArray(first) ? all : all[0]) as never);
      own.acceptances.push({ specifiers, callback });
    },
    acceptExports(names: string | string[], listener?: Callback): void {
      const callback: Acceptance['callback'] = ([namespace]) => listener?.(namespace as never);
      own.acceptances.push({ specifiers: undefined, exportNames: [names].flat(), callback });
    },
    dispose: (callback: Callback) => void own.disposers.push(callback),
    prune: (callback: Callback) => void own.pruners.push(callback),
    invalidate: (message?: string) => invalidate(id, message),
    on(event: string, listener: Callback): void {
      own.listeners.push([event, listener]);
      listening.add(id);
    },
    off(event: string, listener: Callback): void {
      own.listeners = own.listeners.filter(([name, other]) => name !== event || other !== listener);
    },
    send,
    // Code that was written for Vite 3 calls it.
    decline: () => undefined,
  };
}
