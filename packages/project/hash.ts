import { createHash } from 'node:crypto';

/** A short name for a text. */
export const hash = (text: string | Uint8Array): string =>
  createHash('sha1').update(text).digest('hex').slice(0, 12);
