// React Fast Refresh. It must be in place before React's renderer runs.
import refresh from 'react-refresh/runtime';
import { REFRESH_GLOBAL } from '../../protocol/index.js';
import type { Refresher } from './boundaries.js';

/** False under React's production build, and where an alias has put another library in its place. */
let canRefresh = false;

const WRAPPER_TYPES: unknown[] = [Symbol.for('react.memo'), Symbol.for('react.forward_ref')];
/** The properties that React itself reads, from the newest version of a component. */
const READ_BY_REACT =
  /^(?:\$\$typeof|_.*|render|type|compare|displayName|(?:prop|context|childContext)Types?|defaultProps|getDerivedStateFrom\w+)$/;

const isPlain = (value: unknown): boolean => Object(value) !== value;

/** The compiler also registers what JSX names but React cannot swap, such as a context. */
function isComponent(value: unknown): value is object {
  if (refresh.getFamilyByType(value) === undefined) return false;
  return (
    typeof value === 'function' || WRAPPER_TYPES.includes(Reflect.get(value as object, '$$typeof'))
  );
}

/** What a component's importers may have read from it, as in `Tabs.Item` or `Tabs.Context`. */
const membersOf = (component: object): Record<string, unknown> =>
  Object.fromEntries(Object.entries(component).filter(([name]) => !READ_BY_REACT.test(name)));

/** Whether importers that keep the old values show what they would with the new ones. */
function mayKeep(
  before: Record<string, unknown>,
  after: Record<string, unknown>,
  seen = new Set<unknown>(),
): boolean {
  if (Object.keys(before).sort().join() !== Object.keys(after).sort().join()) return false;
  return Object.entries(before).every(([name, old]) => {
    const current = after[name];
    if (Object.is(old, current)) return true;
    if (!isComponent(old) || !isComponent(current)) return false;
    if (refresh.getFamilyByType(old) !== refresh.getFamilyByType(current)) return false;
    if (seen.has(old)) return true;
    seen.add(old);
    return mayKeep(membersOf(old), membersOf(current), seen);
  });
}

/** Classes are not registered by the compiler. */
function registerClass(value: unknown, id: string): void {
  const prototype = (value as { prototype?: { isReactComponent?: unknown } } | undefined)
    ?.prototype;
  if (typeof value === 'function' && prototype?.isReactComponent) refresh.register(value, id);
}

const refresher: Refresher = {
  tryAccept(id, before) {
    const exported = Object.entries(before);
    for (const [name, value] of exported) registerClass(value, `${id} export ${name}`);
    const values = exported.map(([, value]) => value);
    if (
      !canRefresh ||
      !values.some(isComponent) ||
      !values.every(value => isComponent(value) || isPlain(value))
    )
      return undefined;
    return after => {
      for (const [name] of exported) registerClass(after[name], `${id} export ${name}`);
      return mayKeep(before, after);
    };
  },
  refresh: () => void refresh.performReactRefresh(),
};

export function startRefresh(): void {
  refresh.injectIntoGlobalHook(globalThis);
  const { __REACT_DEVTOOLS_GLOBAL_HOOK__: devTools } = globalThis as unknown as {
    __REACT_DEVTOOLS_GLOBAL_HOOK__: { inject(renderer: object): unknown };
  };
  const inject = devTools.inject.bind(devTools);
  devTools.inject = renderer => {
    canRefresh ||= 'scheduleRefresh' in renderer;
    return inject(renderer);
  };
  Reflect.set(globalThis, REFRESH_GLOBAL, {
    ...refresher,
    register: refresh.register,
    signature: refresh.createSignatureFunctionForTransform,
  });
}
