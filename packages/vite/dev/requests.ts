// A plugin asks the server for a module. It gets what `this.resolve` and `this.load` give a hook,
// and so nothing that the access check refuses.
import path from 'node:path';
import { type Hook, hooksOf } from '../../load/index.js';
import { pluginsOf, type Surroundings } from './surroundings.js';

interface HookContext {
  resolve(specifier: string, importer?: string): Promise<{ id: string } | null>;
  load(options: { id: string }): Promise<{ code: string | null }>;
}

async function contextOf(surroundings: Surroundings): Promise<HookContext> {
  const plugin = {
    name: 'barewire',
    context(): unknown {
      return this;
    },
  };
  const [hook] = hooksOf([plugin], 'context');
  return (await pluginsOf(surroundings).call(hook as Hook, [])) as HookContext;
}

/** The ids that a URL of Vite's may stand for. */
function idsOfUrl(root: string, url: string): string[] {
  const bare = url.replace(/([?&])(?:t=\d+|import)(?:&|$)/g, '$1').replace(/[?&]$/, '');
  if (bare.startsWith('/@id/')) return [bare.slice('/@id/'.length).replace('__x00__', '\0')];
  if (bare.startsWith('/@fs/')) return [bare.slice('/@fs'.length)];
  return bare.startsWith('/') ? [path.join(root, bare), bare] : [bare];
}

/** The id of the module at a URL, as plugins know it. */
export async function resolveUrl(
  surroundings: Surroundings,
  url: string,
): Promise<string | undefined> {
  const { ids, modules } = pluginsOf(surroundings);
  const candidates = idsOfUrl(surroundings.engine().project.root, url);
  const known = new Set(Array.from(modules.seen.ids, id => ids.toPluginId(id)));
  const found = candidates.find(id => known.has(id));
  return (
    found ??
    (
      (await resolveSpecifier(surroundings, candidates.at(-1) ?? url)) ??
      (await resolveSpecifier(surroundings, candidates[0] ?? url))
    )?.id
  );
}

/** The specifier may have come in a request, so no hook gets one that spells a closed file. */
export async function resolveSpecifier(
  surroundings: Surroundings,
  specifier: string,
  importer?: string,
): Promise<{ id: string } | null> {
  const { root } = surroundings.engine().project;
  if (pluginsOf(surroundings).ids.trySpelled(specifier, root, 'project')) return null;
  return (await contextOf(surroundings)).resolve(specifier, importer);
}

/** The text after the plugins and barewire's compilers. Its imports are as they were written. */
export async function transformRequest(
  surroundings: Surroundings,
  url: string,
): Promise<{ code: string; map: null } | null> {
  const id = await resolveUrl(surroundings, url);
  if (id === undefined) return null;
  const { code } = await (await contextOf(surroundings)).load({ id });
  return code === null ? null : { code, map: null };
}
