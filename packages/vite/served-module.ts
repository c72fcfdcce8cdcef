// Some plugins load a virtual module as empty text, and answer its URL from their middleware. No
// browser asks barewire for that URL, so the request is made here.
import { IncomingMessage, ServerResponse } from 'node:http';
import { Socket } from 'node:net';

/** @param answer Runs the middleware, and resolves to whether any has answered. */
export async function tryServedModule(
  url: string,
  answer: (request: IncomingMessage, response: ServerResponse) => Promise<boolean>,
): Promise<string | undefined> {
  const request = Object.assign(new IncomingMessage(new Socket()), {
    ...{ url, originalUrl: url, method: 'GET' },
    headers: { host: 'localhost', accept: '*/*', 'sec-fetch-dest': 'script' },
  });
  request.push(null);
  const chunks: Uint8Array[] = [];
  const response = new ServerResponse(request);
  const write = (chunk: unknown): boolean => {
    if (typeof chunk === 'string' || chunk instanceof Uint8Array) chunks.push(Buffer.from(chunk));
    return true;
  };
  const end = (chunk: unknown): ServerResponse => (write(chunk), response.emit('close'), response);
  const isAnswered = await answer(request, Object.assign(response, { write, end }));
  return isAnswered && response.statusCode === 200 ? Buffer.concat(chunks).toString() : undefined;
}
