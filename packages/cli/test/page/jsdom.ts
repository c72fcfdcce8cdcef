// The few habits of jsdom's that many tests rely on, and that a browser can be given.

/** What no browser lets a script replace. */
const FIXED = ['window', 'document', 'location', 'top'];
const REPLACES_FIXED = new RegExp(
  [
    String.raw`\bdelete [\w ()]+\.(?:${FIXED.join('|')})\b(?!\.)`,
    String.raw`\b(?:window|global|globalThis)\)?\.(?:(?:window|document) ?= ?[^=]|location ?= ?(?:\{|new ))`,
    String.raw`(?:\b(?:window|global|globalThis),|stubGlobal\()\s*["'](?:${FIXED.join('|')})["']`,
  ].join('|'),
);

export const ownValue = (value: unknown): PropertyDescriptor => ({
  value,
  writable: true,
  configurable: true,
  enumerable: true,
});

/** jsdom lacks most of these, such as `navigator.clipboard`, so tests assign them. */
function makeAssignable(holder: object): void {
  for (const name of Object.getOwnPropertyNames(holder)) {
    const descriptor = Object.getOwnPropertyDescriptor(holder, name) as PropertyDescriptor;
    if (descriptor.get && !descriptor.set && descriptor.configurable)
      Object.defineProperty(holder, name, {
        set(this: object, value: unknown) {
          Object.defineProperty(this, name, ownValue(value));
        },
      });
  }
}

/** A browser computes no style for an element outside the document. jsdom applies the rules in their order. */
function looseStyleOf(element: HTMLElement): CSSStyleDeclaration {
  const { style } = document.createElement('div');
  const rules = [...document.querySelectorAll('style')].flatMap(({ sheet }) => [
    ...(sheet?.cssRules ?? []),
  ]);
  for (const rule of rules)
    if (rule instanceof CSSStyleRule && element.matches(rule.selectorText))
      style.cssText += rule.style.cssText;
  style.cssText += element.style.cssText;
  return style;
}

/** Tests give these events a plain object for a `DataTransfer` or a `Touch`, which a browser refuses. */
function acceptFakes(name: string): void {
  const usual = Reflect.get(window, name) as typeof Event | undefined;
  if (!usual) return;
  const construct = (_: unknown, [type, init]: [string, object?], target: typeof Event): Event => {
    try {
      return Reflect.construct(usual, [type, init], target) as Event;
    } catch {
      const entries = Object.entries(init ?? {});
      const plain = Object.fromEntries(entries.filter(([, value]) => typeof value !== 'object'));
      const event = Reflect.construct(usual, [type, plain], target) as Event;
      for (const [key, value] of entries) Object.defineProperty(event, key, ownValue(value));
      return event;
    }
  };
  Reflect.set(window, name, new Proxy(usual, { construct }));
}

export function behaveLikeJsdom(): void {
  ['DragEvent', 'ClipboardEvent', 'TouchEvent', 'StorageEvent'].forEach(acceptFakes);
  [window, Navigator.prototype, Screen.prototype, Document.prototype].forEach(makeAssignable);
  const getComputedStyle = window.getComputedStyle.bind(window);
  window.getComputedStyle = (element, pseudo) =>
    element.isConnected || !(element instanceof HTMLElement)
      ? getComputedStyle(element, pseudo)
      : looseStyleOf(element);
  // Tests fire `submit` at a button, and Chromium stops it at the form.
  addEventListener(
    'submit',
    event => {
      const form = event.target instanceof Element ? event.target.closest('form') : null;
      if (event.isTrusted || !event.bubbles || !form || form === event.target) return;
      event.stopImmediatePropagation();
      if (!form.dispatchEvent(new Event('submit', event))) event.preventDefault();
    },
    true,
  );
}

/**
 * Globals among which `location` and the like can be replaced, where one of these sources tries that.
 * Their `window` is a proxy, which is not equal to the real one, so no other page gets them.
 *
 * @param isAssignable Jest ignores an assignment to one that has not been deleted first.
 */
export function tryLooseGlobals(
  sources: string[],
  isAssignable: boolean,
): Record<string, unknown> | undefined {
  if (!sources.some(source => REPLACES_FIXED.test(source))) return undefined;
  const globals = Object.create(null) as Record<string, unknown>;
  const holderOf = (key: string | symbol): object =>
    key === 'globalThis' || key === 'global' || FIXED.includes(key as string) ? globals : window;
  const isMethod = (value: unknown): value is () => unknown =>
    typeof value === 'function' && !value.prototype && String(value).includes('[native code]');
  const proxy = new Proxy(globals, {
    get(_, key) {
      const value = Reflect.get(holderOf(key), key) as unknown;
      return isMethod(value) && key !== 'Proxy' ? value.bind(window) : value;
    },
    set: (_, key, value) =>
      Reflect.set(
        key === 'location' && typeof value === 'string' ? window : holderOf(key),
        key,
        value,
      ),
    has: (_, key) => key in holderOf(key),
    ownKeys: () => Reflect.ownKeys(window),
    getPrototypeOf: () => Window.prototype,
    deleteProperty: (_, key) => Reflect.deleteProperty(holderOf(key), key),
    defineProperty: (_, key, descriptor) => Reflect.defineProperty(holderOf(key), key, descriptor),
    getOwnPropertyDescriptor(_, key) {
      const descriptor = Reflect.getOwnPropertyDescriptor(holderOf(key), key);
      return descriptor && { ...descriptor, configurable: true };
    },
  });
  // Jest's spies ask for a getter.
  for (const [name, first] of Object.entries({ window: proxy, top: proxy, document, location })) {
    let value: unknown = first;
    Object.defineProperty(globals, name, {
      ...{ configurable: true, enumerable: true },
      get: () => value,
      set: (next: unknown) => isAssignable && (value = next),
    });
  }
  return Object.assign(globals, { global: proxy, globalThis: proxy });
}

/** As under jsdom, an error is uncaught only while no test listens for errors. */
export function hasErrorListeners(): () => boolean {
  const listeners = new Set<unknown>();
  for (const [method, change] of [
    ['addEventListener', 'add'],
    ['removeEventListener', 'delete'],
  ] as const) {
    const usual = window[method].bind(window) as (...values: unknown[]) => void;
    window[method] = (...values: unknown[]) => {
      if (values[0] === 'error') listeners[change](values[1]);
      usual(...values);
    };
  }
  return () => listeners.size > 0;
}
