import crypto from 'node:crypto';

/** A short name for a text. */
export const hash = (text: string | Uint8Array): string => crypto.hash('sha1', text).slice(0, 12);
