import { isAscii, isUtf8 } from 'node:buffer';
import { decodeText } from '../disk/index.js';

export interface DecodedHtml {
  html: string;
  /** Each character is one byte of a legacy encoding, and is written back as that byte. */
  isBytes: boolean;
}

const tryDeclaredCharset = (html: string): string | undefined =>
  /<meta\s[^>]*?charset\s*=\s*["']?\s*([\w:.-]+)/i.exec(html.slice(0, 1024))?.[1];

function declaresLegacyEncoding(html: string): boolean {
  try {
    return !new TextDecoder(tryDeclaredCharset(html)).encoding.startsWith('utf-');
  } catch {
    // HTML ignores a name that it does not know.
    return false;
  }
}

export function decodeHtml(bytes: Buffer): DecodedHtml {
  if (isUtf8(bytes)) {
    const html = bytes.toString();
    // ASCII reads alike in any encoding, but the page's scripts, sheets and forms inherit the one that it declares.
    return { html, isBytes: isAscii(bytes) && declaresLegacyEncoding(html) };
  }
  const isUtf16 = [0xfffe, 0xfeff].includes(bytes.length > 1 ? bytes.readUInt16BE(0) : 0);
  return isUtf16
    ? { html: decodeText(bytes), isBytes: false }
    : { html: bytes.toString('latin1'), isBytes: true };
}

/** The type of a page in a legacy encoding. Servers say UTF-8 by default, which would overrule the page. */
export function legacyType(html: string, declaredType: string): string {
  if (/charset=(?!"?utf-8)/i.test(declaredType)) return declaredType;
  const charset = tryDeclaredCharset(html);
  return charset === undefined ? 'text/html' : `text/html; charset=${charset}`;
}
