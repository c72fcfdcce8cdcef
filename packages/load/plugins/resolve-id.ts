// The `resolveId` hooks, and `this.resolve`.
import path from 'node:path';
import { callHook } from './call.js';
import type { Hook } from './hooks.js';
import { tryResolvedId } from './results.js';
import type { ResolvedId, Site } from './site.js';
import { runSteps, type Steps } from './steps.js';

/** Plugins that pass a specifier back and forth would never end. */
const MAX_OPEN_CALLS = 100;

/** How Rolldown tells a `require` to hooks, and how Rollup's CommonJS plugin does. */
export const optionsFor = (kind: 'import' | 'require'): object =>
  kind === 'require'
    ? { kind: 'require-call', custom: { 'node-resolve': { isRequire: true } } }
    : { kind: 'import-statement', custom: {} };

/** `importerFile` is where the importer lies, also if it is virtual. */
type Question = [
  specifier: string,
  importer: string | undefined,
  options: object,
  importerFile: string | undefined,
];

/** The file that barewire's own resolver finds, with its query. */
function tryOwnAnswer(site: Site, [specifier, , options, importerFile]: Question) {
  const { project, resolver, task } = site;
  const { kind, custom } = options as {
    kind?: string;
    custom?: { 'node-resolve'?: { isRequire?: boolean } };
  };
  const isRequire = kind === 'require-call' || custom?.['node-resolve']?.isRequire === true;
  const from = importerFile ?? path.join(project.root, 'index.html');
  const target = task.track(() =>
    resolver.resolve(specifier, from, isRequire ? 'require' : 'import'),
  );
  return target.kind === 'file' ? target.path + (target.suffix ?? '') : undefined;
}

/** The first answer. As in Rollup, a plugin that waits for this very question is left out. */
export function* resolveId(
  hooks: readonly Hook[],
  site: Site,
  question: Question,
): Steps<ResolvedId | undefined> {
  const [specifier, importer, options] = question;
  // Vite's own resolver stands between the `pre` plugins and the others.
  let isOwnDue = site.project.vite?.file !== undefined;
  const waiting = site.openCalls?.filter(
    call => call.specifier === specifier && call.importer === importer,
  );
  for (const hook of hooks) {
    if (!hook.filter.id(specifier) || waiting?.some(call => call.skipped === hook.plugin)) continue;
    if (isOwnDue && !hook.isPre) {
      if (tryOwnAnswer(site, question) !== undefined) return undefined;
      isOwnDue = false;
    }
    const args = [specifier, importer, { attributes: {}, isEntry: false, ssr: false, ...options }];
    const found = yield* callHook(hook, site, args, result =>
      tryResolvedId(hook.pluginName, specifier, result),
    );
    if (found) return found;
  }
  return undefined;
}

/** `this.resolve`: the plugins, then barewire's own resolver. It opens no file by itself. */
export async function resolveForHook(
  hooks: readonly Hook[],
  site: Site,
  question: Question,
): Promise<ResolvedId | null> {
  const [specifier] = question;
  if (typeof specifier !== 'string') throw new TypeError('this.resolve() needs a specifier');
  if ((site.openCalls?.length ?? 0) > MAX_OPEN_CALLS)
    throw new Error(`this.resolve() calls itself more than ${MAX_OPEN_CALLS} levels deep`);
  const found = await runSteps(resolveId(hooks, site, question));
  return found ?? tryResolvedId('barewire', specifier, tryOwnAnswer(site, question)) ?? null;
}
