// React Fast Refresh. It must be in place before React's renderer runs.
import refresh from 'react-refresh/runtime';
import { REFRESH_GLOBAL } from '../../protocol/index.js';
import type { Refresher } from './boundaries.js';

refresh.injectIntoGlobalHook(globalThis);

const { __REACT_DEVTOOLS_GLOBAL_HOOK__: devTools } = globalThis as unknown as {
  __REACT_DEVTOOLS_GLOBAL_HOOK__: { inject(renderer: object): unknown };
};

/** False under React's production build, and where an alias has put another library in its place. */
let canRefresh = false;
const inject = devTools.inject.bind(devTools);
devTools.inject = renderer => {
  canRefresh ||= 'scheduleRefresh' in renderer;
  return inject(renderer);
};

const isComponent = (value: unknown): boolean => refresh.getFamilyByType(value) !== undefined;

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
    const isPlain = (value: unknown): boolean => Object(value) !== value;
    const values = exported.map(([, value]) => value);
    if (
      !canRefresh ||
      !values.some(isComponent) ||
      !values.every(value => isComponent(value) || isPlain(value))
    )
      return undefined;
    return after =>
      exported.every(([name, value]) => {
        registerClass(after[name], `${id} export ${name}`);
        if (isPlain(value)) return name in after && Object.is(value, after[name]);
        return refresh.getFamilyByType(value) === refresh.getFamilyByType(after[name]);
      });
  },
  refresh: () => void refresh.performReactRefresh(),
};

Reflect.set(globalThis, REFRESH_GLOBAL, {
  ...refresher,
  register: refresh.register,
  signature: refresh.createSignatureFunctionForTransform,
});
