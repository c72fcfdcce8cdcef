// The few habits of jsdom's that many tests rely on, and that a browser can be given.

export function behaveLikeJsdom(): void {
  // A browser computes no style for an element outside the document.
  const getComputedStyle = window.getComputedStyle.bind(window);
  window.getComputedStyle = (element, pseudo) =>
    element.isConnected || !(element instanceof HTMLElement)
      ? getComputedStyle(element, pseudo)
      : element.style;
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
  // The page's own scripts are no part of the document that a test expects.
  for (const script of document.querySelectorAll('script')) script.remove();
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
