// Ties a client's connection to the one that was opened for it, so that neither outlives the other.
import type { ClientRequest, IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { pipeline } from 'node:stream';

export type Header = [name: string, value: string];

/** The names of the headers that describe one connection, and so end with it. */
export const hopByHop = ({ headers: { connection = '' } }: IncomingMessage): string[] => [
  ...['connection', 'keep-alive', 'proxy-connection', 'te', 'trailer', 'upgrade'],
  ...connection
    .toLowerCase()
    .split(/\s*,\s*/)
    // Without these the next server could not tell where the message goes, or where it ends.
    .filter(name => !['host', 'content-length', 'transfer-encoding'].includes(name)),
];

function forClient(answer: IncomingMessage, headers: Header[]): Header[] {
  const left = [...hopByHop(answer), 'transfer-encoding'];
  return headers.filter(([name]) => !left.includes(name.toLowerCase()));
}

/** The headers of an answer that are meant for the client, as they are spelled. */
export function headersOf(answer: IncomingMessage): Header[] {
  const headers = answer.rawHeaders.flatMap((name, at, all): Header[] =>
    at % 2 === 1 ? [] : [[name, all[at + 1] ?? '']],
  );
  return forClient(answer, headers);
}

/** The same from `answer.headers`. A listener's changes show only there. */
export function parsedHeadersOf(answer: IncomingMessage): Header[] {
  const headers = Object.entries(answer.headers).flatMap(([name, value = []]) =>
    [value].flat().map((each): Header => [name, String(each)]),
  );
  return forClient(answer, headers);
}

/** Throws, with nothing sent, for a status or a header that Node cannot send. */
export function relayResponse(
  answer: IncomingMessage,
  response: ServerResponse,
  headers = headersOf(answer),
  body: AsyncIterable<Buffer> = answer,
): void {
  const { statusCode = 0, statusMessage } = answer;
  // A stream of events may stay silent for long, and its client waits for the headers.
  response.writeHead(statusCode, statusMessage, headers.flat()).flushHeaders();
  // If either breaks, this destroys the other: a client must not take half a body for the whole.
  pipeline(body, response, () => undefined);
}

export function tieSockets(client: Socket, outgoing: ClientRequest): void {
  let upstream: Socket | undefined;
  outgoing.once('upgrade', (_, socket) => (upstream = socket));
  // The other server may refuse the upgrade, and break off its answer.
  outgoing.once('response', answer => answer.once('error', () => client.destroy()));
  // Node's servers keep a connection half open, which a WebSocket has no use for.
  client.once('end', () => client.destroySoon());
  client.once('close', () => (upstream ? upstream.destroySoon() : outgoing.destroy()));
}
