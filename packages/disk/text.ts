import { isUtf8 } from 'node:buffer';

export function tryMarkedEncoding(bytes: Buffer): string | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  return bytes[0] === 0xfe && bytes[1] === 0xff ? 'utf-16be' : undefined;
}

/** The encoding other than UTF-8 that a style sheet declares. */
export function tryDeclaredEncoding(bytes: Buffer): string | undefined {
  if (bytes[0] !== 0x40) return undefined;
  const label = /^@charset "([\w:.-]+)";/.exec(bytes.toString('latin1', 0, 64))?.[1];
  try {
    const { encoding } = new TextDecoder(label);
    return encoding.startsWith('utf-') ? undefined : encoding;
  } catch {
    // CSS ignores a name that it does not know.
    return undefined;
  }
}

/** Decodes text as editors save it: UTF-8, UTF-16 behind a byte-order mark, or what a sheet declares. */
export function decodeText(bytes: Buffer): string {
  const encoding = tryMarkedEncoding(bytes) ?? tryDeclaredEncoding(bytes);
  // Streaming avoids Node's shortcut that reads windows-1252 as Latin-1.
  if (encoding !== undefined) return new TextDecoder(encoding).decode(bytes, { stream: true });
  const hasMark = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
  return bytes.toString('utf8', hasMark ? 3 : 0);
}

/** Whether {@link decodeText} must guess. UTF-16 without a mark has a zero among its first bytes. */
export const isInUnknownEncoding = (bytes: Buffer): boolean =>
  (!isUtf8(bytes) || bytes[0] === 0 || bytes[1] === 0) &&
  (tryMarkedEncoding(bytes) ?? tryDeclaredEncoding(bytes)) === undefined;

/** For a file that was read as UTF-8, which is quickest: whether {@link decodeText} would give the same. */
export const isPlainUtf8 = (text: string): boolean =>
  !/^(?:\ufeff|@charset "(?!utf-8")|[^]?\0)/i.test(text) && !text.includes('\ufffd');

export const encodingWarning = (name: string): string =>
  `${name} is in an encoding other than UTF-8, so some of its characters are read wrongly. Save it as UTF-8.`;

/** File names and specifiers must not be able to drive the terminal. */
export const printable = (text: string): string => text.replace(/(?!\n)\p{Cc}/gu, ' ');
