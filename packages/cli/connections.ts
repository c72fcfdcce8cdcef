// Hands each request and socket of the command to the proxy or to the host. None may end the process.
import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import type { DevServer } from '@web/dev-server-core';
import { BarewireError, messageOf, printable } from '../disk/index.js';
import type { Forwarder } from './proxy/forwarder.js';
import { printError } from './terminal.js';

/** The host answers this socket by itself. */
const HOST_SOCKET = '/wds';

const report = ({ url }: IncomingMessage, error: unknown): void =>
  printError(printable(`barewire: cannot answer ${url}: ${messageOf(error)}`));

/**
 * Some clients offer HTTP/2 with every request, and a server may ignore the offer. Node has let go
 * of the connection by now, so it gets it again, with the same request but for the offer.
 */
function declineUpgrade(
  server: Server,
  request: IncomingMessage,
  socket: Socket,
  head: Buffer,
): void {
  const { method, url, httpVersion, rawHeaders } = request;
  const lines = rawHeaders.flatMap((name, at) =>
    at % 2 === 1 || /^upgrade$/i.test(name) ? [] : `${name}: ${rawHeaders[at + 1]}\r\n`,
  );
  const start = `${method} ${url} HTTP/${httpVersion}\r\n${lines.join('')}\r\n`;
  socket.unshift(Buffer.concat([Buffer.from(start, 'latin1'), head]));
  server.emit('encrypted' in socket ? 'secureConnection' : 'connection', socket);
}

/** Returns a function that closes every connection. */
export function answerConnections(
  server: Server,
  devServer: DevServer,
  forwarder: () => Forwarder | undefined,
): () => void {
  // Node would cut off an upload that takes more than five minutes.
  server.requestTimeout = 0;
  const handle = devServer.koaApp.callback();
  const answer = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    const { url = '' } = request;
    if (/^\w+:/.test(url) && !URL.canParse(url)) return void response.writeHead(400).end();
    if (!(await forwarder()?.tryRequest(request, response))) await handle(request, response);
  };
  server.on('request', (request, response) => {
    answer(request, response).catch((error: unknown) => {
      report(request, error);
      if (response.headersSent) return void response.destroy();
      // Only our own messages are known to hold no path of the disk.
      response
        .writeHead(500, { 'Content-Type': 'text/plain; charset=utf-8' })
        .end(error instanceof BarewireError ? error.message : 'The terminal shows what failed.');
    });
  });
  server.on('upgrade', (request, socket, head) => {
    socket.on('error', () => socket.destroy());
    if (request.url === HOST_SOCKET) return;
    if (request.headers.upgrade?.toLowerCase() !== 'websocket')
      return declineUpgrade(server, request, socket as Socket, head);
    forwarder()
      ?.upgrade(request, socket as Socket, head)
      .catch((error: unknown) => {
        report(request, error);
        socket.destroy();
      });
  });
  // The host does not listen for errors, so one malformed frame would be thrown.
  devServer.webSockets?.webSocketServer.on('connection', socket =>
    socket.on('error', () => socket.terminate()),
  );

  // Node's own `closeAllConnections` leaves out those that were upgraded.
  const open = new Set<Socket>();
  server.on('connection', socket => {
    open.add(socket.once('close', () => open.delete(socket)));
  });
  return () => {
    for (const socket of open) socket.destroy();
    forwarder()?.close();
  };
}
