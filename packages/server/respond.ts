import path from 'node:path';
import type { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import type { Context } from 'koa';
import { type Explanation, hash, tryStats } from '../disk/index.js';
import { requestState } from './request-state.js';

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

/** The test runner lets browsers keep every response for a year, and one file's mock would reach the next. */
export function restoreCaching(ctx: Context): void {
  if (
    requestState(ctx).mustRevalidate &&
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
    requestState(ctx).mustRevalidate = true;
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

/** A file as it is on disk, of any size. */
export function sendFile(ctx: Context, file: string, type?: string): void {
  const { admitted } = requestState(ctx);
  if (!admitted) throw new Error('A file was to be sent ahead of the guards.');
  const { disk } = admitted.engine.project;
  // The watcher follows the files that the disk has been asked about.
  if (admitted.service.hot) disk.kind(file);
  const { ino, size = 0, ctimeMs } = tryStats(file) ?? {};
  ctx.type = path.extname(file);
  type ??= ctx.response.get('Content-Type') || 'application/octet-stream';
  send(ctx, {
    type,
    body: () => disk.stream(file, size),
    version: hash(`${ino} ${size} ${ctimeMs}`),
  });
  if (ctx.status === 200 && !Buffer.isBuffer(ctx.body)) ctx.length = size;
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
  if (typeof body !== 'object' || body === null) return undefined;
  // A Response or a Blob. To name the first would have Node load all of `fetch`.
  const isWhole = 'arrayBuffer' in body;
  if (!isWhole && !(Symbol.asyncIterator in body)) return undefined;
  const bytes = isWhole
    ? Buffer.from(await (body as Blob).arrayBuffer())
    : await buffer(body as Readable);
  ctx.body = bytes;
  return bytes;
}
