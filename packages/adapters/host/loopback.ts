// Keeps the host's server to this machine, unless the user has named an address.
import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import net from 'node:net';
import type { ServerStartParams } from '@web/dev-server-core';
import { isLoopback } from '../../server/index.js';

/** Given one of these, spelled just so, the host listens on every interface. The first is its default. */
export const OPEN_HOSTNAMES = ['localhost', '127.0.0.1'];

/** The host listens before it starts its plugins, so the server must move. */
export async function moveToLoopback({
  config,
  server,
  webSockets,
}: ServerStartParams): Promise<void> {
  if (!server?.listening || !OPEN_HOSTNAMES.includes(config.hostname ?? '')) return;
  // A connection from before the move stays open.
  for (const event of ['request', 'upgrade'])
    server.prependListener(event, ({ socket }: IncomingMessage) => {
      if (!isLoopback(socket)) socket.destroy();
    });
  for (const client of webSockets?.webSocketServer.clients ?? []) client.terminate();
  const { port } = server.address() as net.AddressInfo;
  server.close();
  await once(server.listen({ port, host: '127.0.0.1' }), 'listening');
  // Some clients take `localhost` for the IPv6 address alone, which a machine may lack.
  const twin = net.createServer({ allowHalfOpen: true, noDelay: true }, socket =>
    server.emit('connection', socket),
  );
  await once(twin.listen({ port, host: '::1' }), 'listening').catch(() => undefined);
  server.once('close', () => twin.close());
}
