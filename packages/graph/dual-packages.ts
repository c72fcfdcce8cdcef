// A package with `main` and `module` has two builds. A page that both imports and requires it gets
// one, as with esbuild: `main`, unless the other has already arrived. Vite chooses `module`, and
// so does a project that follows its config: a `main` that is meant for Node may lack features.
import path from 'node:path';
import { isInside } from '../disk/index.js';
import type { DualPackage, RequestKind } from '../resolve/index.js';
import { crawl, type CrawlOptions, type Graph } from './crawl.js';
import type { Module } from './modules.js';
import type { Summary } from './summaries.js';
import type { Variant } from './variant.js';

/** For each package that would load twice, the kind of request whose build serves both. */
async function dualPackagesIn(
  variant: Variant,
  summaries: Summary[],
  arrived: ReadonlySet<string> = new Set(),
): Promise<Record<string, RequestKind>> {
  const [imported, required] = [new Map<string, DualPackage>(), new Map<string, DualPackage>()];
  for (const { duals } of summaries) {
    if (!duals) continue;
    for (const dual of duals.import) imported.set(dual.folder, dual);
    for (const dual of duals.require) required.set(dual.folder, dual);
  }
  const isForVite = variant.project.vite?.file !== undefined;
  const choices: Record<string, RequestKind> = {};
  for (const [folder, dual] of new Map([...imported, ...required])) {
    const hasMain = arrived.has(dual.require);
    // Its entry may have been skipped as a barrel.
    const hasModule = !hasMain && [...arrived].some(id => isInside(path.dirname(dual.import), id));
    const isChosen = isForVite && !hasMain && imported.has(folder);
    if ((hasModule || isChosen) && required.has(folder) && (await servesRequire(variant, dual)))
      choices[folder] = 'import';
    else if (!hasModule && imported.has(folder) && (hasMain || required.has(folder)))
      choices[folder] = 'require';
  }
  return choices;
}

/** A caller of `require` may expect `module.exports` to be what the other build has as its default. */
async function servesRequire({ sources }: Variant, dual: DualPackage): Promise<boolean> {
  const hasDefault = (await sources.load(dual.import)).syntax.exports.has('default');
  return !hasDefault || !/\bmodule\.exports\s*=/.test((await sources.load(dual.require)).code);
}

/** The graph of some roots, in the variant in which each of its packages has one build. */
export async function crawlOneBuild<T extends { variant: Variant; roots: (Module | string)[] }>(
  first: T,
  remake: (builds: Record<string, RequestKind>) => T | Promise<T>,
  arrived?: ReadonlySet<string>,
  options?: CrawlOptions,
): Promise<[start: T, Graph]> {
  // One build may require a package that the other imported, so the choices grow until they hold.
  for (let start = first; ;) {
    const { variant, roots } = start;
    const summaries: Summary[] = [];
    const onSummary = (summary: Summary): void => {
      if (summary.duals) summaries.push(summary);
    };
    const graph = await crawl(variant, roots, { ...options, onSummary });
    const chosen = variant.overlay.builds ?? {};
    const builds = {
      ...(await dualPackagesIn(variant, summaries, arrived)),
      ...chosen,
    };
    if (Object.keys(builds).length === Object.keys(chosen).length) return [start, graph];
    start = await remake(builds);
  }
}
