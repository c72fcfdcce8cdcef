// What the server says to an open page.
import type { Update } from '../../protocol/index.js';
import type { Difference } from './open-page.js';

export interface Socket {
  send(text: string): void;
}

export const HELD = JSON.stringify({ type: 'barewire:held' });
export const RELOAD = JSON.stringify({ type: 'barewire:reload' });

/** Undefined where there is nothing to tell. */
export function tryUpdateMessage(
  { definitions, lost, again }: Difference,
  { number, variant, sheets }: Pick<Update, 'number' | 'variant' | 'sheets'>,
): string | undefined {
  if (definitions.length + lost.length + again.length + sheets.length === 0) return undefined;
  const rest = JSON.stringify({ type: 'barewire:update', number, variant, lost, again, sheets });
  // The definitions are JSON already.
  return `{"definitions":[${definitions.map(({ bytes }) => bytes).join()}],${rest.slice(1)}`;
}
