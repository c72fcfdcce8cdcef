// Who can write the exports of which module.
import type { StubPlan } from '../protocol/index.js';

export type Writer = (name: string, value: unknown) => void;

const writers = new WeakMap<object, Writer>();
const modules = new Map<string, { namespace: object; write: Writer }>();

export const tryWriter = (namespace: object): Writer | undefined => writers.get(namespace);

export function registerWriter(id: string, namespace: object, write: Writer): void {
  writers.set(namespace, write);
  modules.set(id, { namespace, write });
}

export function aliasStubs(alias: object, namespace: object): void {
  const write = writers.get(namespace);
  if (write) writers.set(alias, write);
}

/** Called by a stubbable ES module. A re-export is written where it is declared. */
export function registerStubs(
  namespace: object,
  { id, locals, forwards, stars }: StubPlan,
  assign: Writer,
): void {
  registerWriter(id, namespace, (name, value) => {
    if (locals.includes(name)) return assign(name, value);
    const star = stars.find(other => name in (modules.get(other)?.namespace ?? {}));
    const [, origin = star, importName = name] =
      forwards.find(([exported]) => exported === name) ?? [];
    const module = origin === undefined ? undefined : modules.get(origin);
    if (module) return module.write(importName, value);
    throw new Error(
      `Cannot stub "${name}": ${id} re-exports it from ${origin ?? 'a module'}, which is outside the "stubbable" option.\n` +
        'Add that file or package to the option.',
    );
  });
}
