// The command's socket for hot updates.
import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import type { Server } from 'ws';
import { lazy, messageOf } from '../disk/index.js';
import type { PageMessage } from '../protocol/index.js';
import { HotUpdates } from '../server/index.js';
import { print, printError } from './terminal.js';

const library = lazy<typeof import('ws')>('ws');

/** The client of hot updates ignores this message, and `hot/reload.js` reloads at any. */
const CHANGED = JSON.stringify({ type: 'barewire:changed' });

export class HotSocket {
  readonly updates = new HotUpdates({
    reloadOthers: () => this.#server?.clients.forEach(client => client.send(CHANGED)),
    log: print,
  });
  #server: Server | undefined;

  /** Call it once the request's `Host` and `Origin` have passed. */
  accept(request: IncomingMessage, socket: Socket, head: Buffer): void {
    this.#server ??= new (library().Server)({ noServer: true });
    this.#server.handleUpgrade(request, socket, head, client =>
      client
        .on('error', () => client.terminate())
        .on('close', () => this.updates.disconnect(client))
        .on('message', (data: Buffer) => {
          try {
            this.updates.receive(client, JSON.parse(data.toString()) as PageMessage);
          } catch (error) {
            printError(`barewire: cannot read a message from a page: ${messageOf(error)}`);
          }
        }),
    );
  }
}
