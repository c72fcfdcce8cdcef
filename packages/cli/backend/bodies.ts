// Reads what the backend sends.
import type { IncomingMessage } from 'node:http';
import { pipeline, Readable, type Transform } from 'node:stream';
import zlib from 'node:zlib';
import { tryMarkedEncoding } from '../../disk/index.js';

export type Body = AsyncIterable<Buffer>;

const DECODERS = new Map<string, (start: Buffer) => Transform>([
  ['gzip', () => zlib.createGunzip()],
  ['x-gzip', () => zlib.createGunzip()],
  ['br', () => zlib.createBrotliDecompress()],
  // Some servers leave out zlib's header, whose first byte names the method 8.
  ['deflate', ([first = 0]) => (first % 16 === 8 ? zlib.createInflate() : zlib.createInflateRaw())],
]);

const codingsIn = (header = ''): string[] =>
  header
    .toLowerCase()
    .split(',')
    .map(coding => coding.trim())
    .filter(coding => coding !== '' && coding !== 'identity');

/** An `Accept-Encoding` with only the codings that can be read here. */
export const readableCodings = (accepted: string): string =>
  codingsIn(accepted)
    .filter(coding => DECODERS.has(coding.replace(/\s*;.*/, '')))
    .join(', ') || 'identity';

export const isReadable = ({ headers }: IncomingMessage): boolean =>
  codingsIn(headers['content-encoding']).every(coding => DECODERS.has(coding));

/** Reads until `isEnough` says so, or to the end. `whole` gives the body from its start again. */
export async function readAhead(
  body: Body,
  isEnough: (length: number, chunk: Buffer) => boolean = length => length > 0,
): Promise<[start: Buffer, whole: Body]> {
  const rest = body[Symbol.asyncIterator]();
  const chunks: Buffer[] = [];
  for (let length = 0, next; !(next = await rest.next()).done;) {
    chunks.push(next.value);
    if (isEnough((length += next.value.length), next.value)) break;
  }
  const start = Buffer.concat(chunks);
  async function* whole(): Body {
    if (start.length > 0) yield start;
    yield* { [Symbol.asyncIterator]: () => rest };
  }
  return [start, whole()];
}

/** The body of an answer that {@link isReadable}, without its compression. */
export async function decoded(answer: IncomingMessage): Promise<Body> {
  let body: Body = answer;
  for (const coding of codingsIn(answer.headers['content-encoding']).reverse()) {
    const [start, whole] = await readAhead(body);
    const decoder = start.length > 0 && DECODERS.get(coding)?.(start);
    // A fault destroys the decoder, whose reader then throws it.
    body = decoder ? pipeline(whole, decoder, () => undefined) : whole;
  }
  return body;
}

/** UTF-16 becomes UTF-8, in which tags can be found. It keeps its byte-order mark, which overrules any header. */
export async function withoutUtf16(body: Body): Promise<Body> {
  const [start, whole] = await readAhead(body);
  const encoding = tryMarkedEncoding(start);
  if (encoding === undefined) return whole;
  const decoder = new TextDecoder(encoding, { ignoreBOM: true });
  return Readable.from(whole).map((chunk: Buffer) =>
    Buffer.from(decoder.decode(chunk, { stream: true })),
  );
}
