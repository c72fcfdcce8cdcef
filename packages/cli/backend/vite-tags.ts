// The tags that the Vite helpers of Laravel, Django and Rails write into a page.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { splitUrl } from '../../graph/index.js';
import { type Tag, tryAttribute } from './parts.js';

/** barewire has a client of its own, and prepares React's refresh, so nothing is left for these to do. */
const STAND_INS: Record<string, string> = {
  '/@vite/client': 'export {};\n',
  '/@react-refresh':
    'export function injectIntoGlobalHook() {}\nexport default { injectIntoGlobalHook };\n',
};

/** A helper names Vite's client at the origin where it expects Vite, which barewire stands for. */
export const tryViteOrigin = (tags: Tag[]): URL | undefined =>
  tags
    .flatMap(tag => (tag.name === 'script' && URL.parse(tryAttribute(tag, 'src') ?? '')) || [])
    .find(
      ({ protocol, pathname }) => /^https?:$/.test(protocol) && pathname.endsWith('/@vite/client'),
    );

/** Answers only a request for one of Vite's own modules. */
export function sendViteModule({ url = '' }: IncomingMessage, response: ServerResponse): void {
  const code = Object.entries(STAND_INS).find(([name]) => splitUrl(url)[0].endsWith(name))?.[1];
  if (code === undefined) return;
  response
    .writeHead(200, { 'Content-Type': 'text/javascript', 'Cache-Control': 'no-cache' })
    .end(code);
}
