import { once } from 'node:events';
import net from 'node:net';

/** Given `localhost` or `127.0.0.1`, spelled just so, the host listens on every interface. */
export const LOOPBACK = 'Localhost';

// The system gives ports from 32768 up to any connection, so one of those may be taken between
// the probe and its use. These lie below, and each of mocha's workers has its own.
const PORTS_PER_WORKER = 5000;
const FIRST_PORT = 11_000 + (Number(process.env.MOCHA_WORKER_ID ?? 0) % 4) * PORTS_PER_WORKER;
let count = process.pid;

export async function freePort(host = LOOPBACK) {
  for (;;) {
    const port = FIRST_PORT + (count++ % PORTS_PER_WORKER);
    const probe = net.createServer().listen(port, host);
    try {
      await once(probe, 'listening');
      await once(probe.close(), 'close');
      return port;
    } catch (error) {
      if (error.code !== 'EADDRINUSE') throw error;
    }
  }
}
