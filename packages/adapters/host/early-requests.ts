// The host listens before it starts its plugins, so a request can come before the guards are in place.
import type { Context } from 'koa';
import { isSecretPath, tryDecode } from '../../disk/index.js';
import { isLoopback, tryHostRefusal } from '../../server/index.js';

/** An earlier plugin may be waiting for its own request. That is no browser's, and asks for nothing hidden. */
function isFromPlugin({ req, path }: Context): boolean {
  const decoded = tryDecode(path);
  return (
    isLoopback(req.socket) &&
    !req.headers['user-agent']?.startsWith('Mozilla/') &&
    !tryHostRefusal(req.headers, []) &&
    decoded !== undefined &&
    !/^\/__w|[/\\]\.\./.test(decoded) &&
    !isSecretPath(decoded)
  );
}

/** Resolves if the host may answer alone. Any other request is told to come again, once barewire has started. */
export async function holdBack(
  ctx: Context,
  started: Promise<unknown>,
  isStarting: boolean,
): Promise<void> {
  if (!isStarting && isFromPlugin(ctx)) return;
  await started;
  ctx.res.writeHead(307, { Location: ctx.originalUrl.replace(/^[/\\]+/, '/') }).end();
  return new Promise(() => undefined);
}
