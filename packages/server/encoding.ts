import { isUtf8 } from 'node:buffer';
import { decodeText } from '../project/index.js';

export interface DecodedHtml {
  html: string;
  /** Each character is one byte of a legacy encoding, and is written back as that byte. */
  isBytes: boolean;
}

export function decodeHtml(bytes: Buffer): DecodedHtml {
  if (isUtf8(bytes)) return { html: bytes.toString(), isBytes: false };
  const isUtf16 = [0xfffe, 0xfeff].includes(bytes.length > 1 ? bytes.readUInt16BE(0) : 0);
  return isUtf16
    ? { html: decodeText(bytes), isBytes: false }
    : { html: bytes.toString('latin1'), isBytes: true };
}

/** The type of a page in a legacy encoding. Servers say UTF-8 by default, which would overrule the page. */
export function legacyType(html: string, declaredType: string): string {
  if (/charset=(?!"?utf-8)/i.test(declaredType)) return declaredType;
  const charset = /<meta\s[^>]*?charset\s*=\s*["']?\s*([\w:.-]+)/i.exec(html.slice(0, 1024))?.[1];
  return charset === undefined ? 'text/html' : `text/html; charset=${charset}`;
}
