import fs from 'node:fs';
import path from 'node:path';
import type { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import type { Context } from 'koa';
import { type Explanation, fileSystemFor, hash, isYarnPath, readBytes } from '../project/index.js';

export const JAVASCRIPT = 'text/javascript; charset=utf-8';
export const JSON_TYPE = 'application/json; charset=utf-8';
export const HTML = 'text/html; charset=utf-8';

const ETAG_PREFIX = '"barewire-';

interface Content {
  type: string;
  /** Not called where the browser has this version already. */
  body: () => string | Buffer | Readable;
  version: string;
  /** The URL names this very version. */
  isImmutable?: boolean;
}

/** The responses that a browser must ask about each time. */
const revalidated = new WeakSet<object>();

/** The test runner lets browsers keep every response for a year, and one file's mock would reach the next. */
export function restoreCaching(ctx: Context): void {
  if (
    revalidated.has(ctx) &&
    !ctx.headerSent &&
    !ctx.response.get('Cache-Control')?.includes('no-store')
  )
    ctx.set('Cache-Control', 'no-cache');
}

export function send(ctx: Context, { type, body, version, isImmutable }: Content): void {
  const etag = `${ETAG_PREFIX}${version}"`;
  ctx.set('ETag', etag);
  ctx.remove('Last-Modified');
  if (isImmutable) ctx.set('Cache-Control', 'max-age=31536000, immutable');
  else {
    revalidated.add(ctx);
    restoreCaching(ctx);
  }
  if (ctx.get('If-None-Match').includes(etag)) {
    ctx.status = 304;
    return;
  }
  ctx.status = 200;
  ctx.body = body();
  ctx.set('Content-Type', type);
}

export function sendText(ctx: Context, type: string, text: string): void {
  send(ctx, { type, body: () => text, version: hash(text) });
}

/** A file as it is on disk. */
export function sendFile(ctx: Context, file: string, type?: string): void {
  const { ino, size, ctimeMs } = fileSystemFor(file).statSync(file);
  ctx.type = path.extname(file);
  type ??= ctx.response.get('Content-Type') || 'application/octet-stream';
  send(ctx, {
    type,
    body: () => (isYarnPath(file) ? readBytes(file) : fs.createReadStream(file)),
    version: hash(`${ino} ${size} ${ctimeMs}`),
  });
  if (ctx.status === 200) ctx.length = size;
}

export function refuse(ctx: Context, status: number, { reason, remedy }: Explanation): void {
  ctx.status = status;
  ctx.body = `${reason}\n${remedy}\n`;
  ctx.remove('ETag');
  ctx.set({
    'Content-Type': 'text/plain; charset=utf-8',
    'X-Content-Type-Options': 'nosniff',
    'Cache-Control': 'no-store',
  });
}

/** Keeps later middleware from answering 304 for a body that was cached before it was ours to rewrite. */
export function dropForeignValidators(ctx: Context): void {
  if (!ctx.get('If-None-Match').includes(ETAG_PREFIX)) delete ctx.req.headers['if-none-match'];
  delete ctx.req.headers['if-modified-since'];
}

/** What later middleware answered. Undefined where it is compressed, or is no text at all. */
export async function tryReadBody(ctx: Context): Promise<string | Buffer | undefined> {
  const body: unknown = ctx.body;
  if (ctx.response.get('Content-Encoding') || ctx.headerSent || ctx.respond === false)
    return undefined;
  if (typeof body === 'string' || Buffer.isBuffer(body)) return body;
  const isWhole = body instanceof Response || body instanceof Blob;
  if (!isWhole && (typeof body !== 'object' || body === null || !(Symbol.asyncIterator in body)))
    return undefined;
  const bytes = isWhole ? Buffer.from(await body.arrayBuffer()) : await buffer(body as Readable);
  ctx.body = bytes;
  return bytes;
}
