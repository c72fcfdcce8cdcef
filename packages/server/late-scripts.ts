// An import map does not apply to `<script src>`. The elements in a page's HTML are rewritten to
// match it, but one that a script adds later would load a second instance of its module.
import type { Context } from 'koa';
import { literal, withoutOwnParams } from '../transform/index.js';
import type { Host } from './host.js';

/** A module that passes on the page's own instance of `file`, if a script element of that page asks. */
export function tryForwarder({ engine }: Host, ctx: Context, file: string): string | undefined {
  const isModule = ctx.get('Sec-Fetch-Dest') === 'script' && ctx.get('Sec-Fetch-Mode') === 'cors';
  if (!isModule || withoutOwnParams(ctx.search) !== ctx.search) return undefined;
  const referer = URL.parse(ctx.get('Referer'));
  const page = referer && engine.pages.peek(referer.pathname + referer.search);
  if (!page?.modules.tryLoadFile(file, ctx.search)) return undefined;
  const { urls, sources } = page.modules.context;
  const asked = urls.base + ctx.url;
  const canonical = urls.module(file, ctx.search);
  const isInHtml =
    page.entries.some(({ writtenUrl }) => writtenUrl === asked) ||
    page.roots.some(({ imports, lazyImports }) => [...imports, ...lazyImports].includes(asked));
  if (isInHtml || (canonical === asked && !page.mappedUrls.has(asked))) return undefined;
  const clauses = sources.get(file).syntax.exports.has('default') ? ['*', '{ default }'] : ['*'];
  return clauses.map(clause => `export ${clause} from ${literal(canonical)};\n`).join('');
}
