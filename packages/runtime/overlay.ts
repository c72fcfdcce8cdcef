import type { FailureDetails } from '../protocol/index.js';

const STYLE = `
  dialog { box-sizing: border-box; width: min(52rem, 92vw); padding: 1.5rem 1.75rem; border: 0;
    border-top: 4px solid #ff6b5e; border-radius: 8px; background: #1c1d21; color: #e8e6e1;
    font: 15px/1.5 system-ui, sans-serif; overflow-wrap: anywhere; }
  dialog::backdrop { background: #000a; }
  h1 { margin: 0 5rem 0.75rem 0; font-size: 1.1rem; color: #ff9a90; }
  h2 { margin: 1rem 0 0.25rem; font-size: 0.8rem; color: #a5a39d; }
  p, ol { margin: 0.25rem 0; }
  pre, ol, .location { font: 13px/1.6 ui-monospace, monospace; }
  pre { margin: 1rem 0; padding: 0.75rem 1rem; overflow: auto; border-radius: 6px; background: #111215; }
  pre:empty { display: none; }
  ol { padding: 0; list-style: none; }
  .remedy { color: #9fe0a8; }
  button { float: right; padding: 0.25rem 0.75rem; border: 1px solid #55565c; border-radius: 6px;
    background: none; color: inherit; font: inherit; cursor: pointer; }`;

function element<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  text = '',
  className = '',
): HTMLElementTagNameMap[K] {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

export function showOverlay({
  location,
  headline,
  reason,
  remedy,
  frame,
  importers,
}: FailureDetails): void {
  document.querySelector('barewire-overlay')?.remove();
  const host = document.createElement('barewire-overlay');
  const shadow = host.attachShadow({ mode: 'open' });
  // A constructed sheet needs no leave from a Content-Security-Policy.
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(STYLE);
  shadow.adoptedStyleSheets = [sheet];

  const dialog = element('dialog');
  const dismiss = element('button', 'Dismiss');
  dismiss.addEventListener('click', () => host.remove());
  dialog.addEventListener('close', () => host.remove());
  dialog.append(
    dismiss,
    element('p', location, 'location'),
    element('h1', headline),
    element('p', reason),
  );
  dialog.append(element('pre', frame), element('p', remedy, 'remedy'));
  if (importers.length > 0) {
    const chain = element('ol');
    chain.append(...importers.map(importer => element('li', importer)));
    dialog.append(element('h2', 'Imported by'), chain);
  }
  shadow.append(dialog);
  document.documentElement.append(host);
  dialog.showModal();
}
