// The HTML pages of a build.
import { type Module, tryIdOf } from '../emit/index.js';
import { escapeHtml, faultsIn, type Page } from '../page/index.js';
import { Edits, literal } from '../syntax/index.js';
import type { EntryChunk } from './chunks.js';
import { lazyImportsIn } from './lazy-imports.js';
import { BuildFailure } from './output.js';
import { rewritePageFiles } from './page-files.js';
import { buildScripts, type Setting } from './scripts.js';

/** A script of a page, and how the page comes to name its chunk. */
interface PageScript {
  root: string | Module;
  isLazy?: true;
  refer(edits: Edits, url: string): void;
}

function scriptsOf({ entries, inline, variant, request }: Page): PageScript[] {
  const named = entries.flatMap(({ attribute, edge }): (PageScript & { at: number })[] => {
    const [id, { name, range, integrity }] = [tryIdOf(edge), attribute];
    if (id === undefined || name !== 'src') return [];
    const refer = (edits: Edits, url: string): void => {
      edits.replace(range, `src="${escapeHtml(url)}"`);
      if (integrity) edits.replace(integrity.range, '');
    };
    return [{ root: id, refer, at: range[0] }];
  });
  const written = inline.flatMap(
    ({ content: [start, end], module }): (PageScript & { at: number })[] => {
      if (module.source.isSurelyModule) {
        const refer = (edits: Edits, url: string): void => {
          edits.insert(request.html.lastIndexOf('>', start - 1), ` src="${escapeHtml(url)}"`);
          edits.replace([start, end], '');
        };
        return [{ root: module, refer, at: start }];
      }
      // A classic script stays, and each of its imports is an entry.
      return lazyImportsIn(variant, module.source).flatMap(({ call, edges: [edge] }) => {
        const id = call.specifier !== undefined && edge ? tryIdOf(edge) : undefined;
        const refer = (edits: Edits, url: string): void =>
          edits.replace([start + call.literal[0], start + call.literal[1]], literal(url));
        return id === undefined ? [] : { root: id, isLazy: true, refer, at: start };
      });
    },
  );
  return [...named, ...written].sort((a, b) => a.at - b.at);
}

/** @param pages They share the setting's variant, and so can share chunks. Returns the HTML of each. */
export async function buildPages(setting: Setting, pages: Page[]): Promise<string[]> {
  const { variant, epoch, output } = setting;
  const roots = pages.flatMap(page => page.roots);
  const { errors } = await epoch.settle(() => faultsIn(variant, roots));
  errors.push(...roots.flatMap(({ source }) => source.failure ?? []));
  if (errors.length > 0) throw new BuildFailure(errors);
  const scripts = await epoch.settle(() => pages.map(scriptsOf));
  const { chunks, sheets } = await buildScripts(
    setting,
    scripts.map(each => each.map(({ root }) => root)),
  );
  const built: string[] = [];
  for (const [at, page] of pages.entries()) {
    const { html } = page.request;
    const edits = new Edits(html);
    const preloads = new Set<string>();
    for (const script of scripts[at] ?? []) {
      const { name, imports } = chunks.shift() as EntryChunk;
      script.refer(edits, output.urlOf(name));
      if (!script.isLazy) for (const each of imports) preloads.add(each);
    }
    // The page's own preloads name modules that are now inside chunks.
    for (const { attribute } of page.entries)
      if (attribute.name === 'href') edits.replace(attribute.range, '');
    await rewritePageFiles(setting, page, edits);
    const link = (rel: string, name: string): string =>
      `<link rel="${rel}" href="${escapeHtml(output.urlOf(name))}">`;
    const links = [
      ...[...preloads].map(name => link('modulepreload', name)),
      ...(sheets[at] ?? []).map(name => link('stylesheet', name)),
    ];
    // Imported sheets come after those of the page, as they do in development.
    edits.insert(page.outline.headEnd, links.join(''));
    built.push(edits.toString());
  }
  return built;
}
