// Hands each request and socket of the command to its app. None may end the process.
import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { BarewireError, messageOf, printable } from '../disk/index.js';
import { printError } from './terminal.js';

export interface Handler {
  request(request: IncomingMessage, response: ServerResponse): Promise<void>;
  upgrade(request: IncomingMessage, socket: Socket, head: Buffer): Promise<void>;
}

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

/**
 * Returns a function that closes every connection.
 *
 * @param starting A request waits for it.
 */
export function answerConnections(server: Server, starting: Promise<Handler>): () => void {
  // Node would cut off an upload that takes more than five minutes.
  server.requestTimeout = 0;
  const answer = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    const { url = '' } = request;
    if (/^\w+:/.test(url) && !URL.canParse(url)) return void response.writeHead(400).end();
    await (await starting).request(request, response);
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
  let handler: Handler | undefined;
  void starting.then(started => (handler = started));
  server.on('upgrade', (request, socket, head) => {
    socket.on('error', () => socket.destroy());
    if (request.headers.upgrade?.toLowerCase() !== 'websocket')
      return declineUpgrade(server, request, socket as Socket, head);
    // A plugin that has yet to start would never hear of a socket that is meant for it.
    if (!handler) return void socket.destroy();
    handler.upgrade(request, socket as Socket, head).catch((error: unknown) => {
      report(request, error);
      socket.destroy();
    });
  });

  // Node's own `closeAllConnections` leaves out those that were upgraded.
  const open = new Set<Socket>();
  server.on('connection', socket => {
    open.add(socket.once('close', () => open.delete(socket)));
  });
  return () => {
    for (const socket of open) socket.destroy();
  };
}
