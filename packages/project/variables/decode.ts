// A `.env` file grows by `echo … >> .env`, and each shell appends in its own encoding: Windows
// PowerShell in UTF-16, the others in UTF-8. So the encoding is told line by line.
import { isUtf8 } from 'node:buffer';

type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be';

const NEWLINE = 0x0a;
/** How a line starts, if it is not the middle of a value. */
const LINE_START = /^[ \t]*(?:#|\r?\n|(?:export )?[\w.-]+ ?=)/;

function utf8LineEnd(bytes: Buffer): number {
  for (let at = 0; at < bytes.length; at++) {
    // UTF-16 was appended to a last line that had no end, with a mark or without.
    if (
      at > 0 &&
      (bytes[at + 1] === 0 || (bytes[at] === 0xff && bytes[at + 1] === 0xfe)) &&
      bytes[at] !== NEWLINE
    )
      return at;
    if (bytes[at] === NEWLINE) return at + 1;
  }
  return bytes.length;
}

function utf16LineEnd(bytes: Buffer, encoding: Encoding): number {
  const newline = encoding === 'utf-16le' ? NEWLINE : NEWLINE << 8;
  for (let at = 0; at + 1 < bytes.length; at += 2)
    if (bytes.readUInt16LE(at) === newline) return at + 2;
  return bytes.length;
}

/** The encoding of the line that `bytes` start with: that of its mark, or one in which it reads as a line. */
function encodingOf(bytes: Buffer, previous: Encoding): Encoding {
  const [first, second] = bytes;
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  if (first === 0xfe && second === 0xff) return 'utf-16be';
  // In UTF-16, ASCII has a zero beside it.
  const likely = first === 0 ? 'utf-16be' : second === 0 ? 'utf-16le' : 'utf-8';
  if (previous === 'utf-8' || likely === previous) return likely;
  return LINE_START.test(new TextDecoder(likely).decode(bytes.subarray(0, 200)))
    ? likely
    : previous;
}

/** `isExact` is false where a line is in some other encoding, which nothing tells. */
export function decodeLines(bytes: Buffer): { text: string; isExact: boolean } {
  if (!bytes.includes(0)) return { text: new TextDecoder().decode(bytes), isExact: isUtf8(bytes) };
  let text = '';
  let isExact = true;
  let encoding: Encoding = 'utf-8';
  for (let rest = bytes; rest.length > 0;) {
    encoding = encodingOf(rest, encoding);
    const line = rest.subarray(
      0,
      encoding === 'utf-8' ? utf8LineEnd(rest) : utf16LineEnd(rest, encoding),
    );
    if (encoding === 'utf-8' && !isUtf8(line)) isExact = false;
    const decoded = new TextDecoder(encoding).decode(line);
    text += decoded.endsWith('\n') ? decoded : `${decoded}\n`;
    rest = rest.subarray(line.length);
  }
  return { text, isExact };
}
