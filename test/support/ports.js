import { once } from 'node:events';
import net from 'node:net';

/** Given `localhost` or `127.0.0.1`, spelled just so, the host listens on every interface. */
export const LOOPBACK = 'Localhost';

export async function freePort(host = LOOPBACK) {
  const probe = net.createServer().listen(0, host);
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}
