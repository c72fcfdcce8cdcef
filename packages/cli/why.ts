import path from 'node:path';
import { BarewireError, type Explanation, quote } from '../disk/index.js';
import {
  type Engine,
  idOf,
  scriptRulesOf,
  type Swap,
  type Target,
  tryJoinUrl,
  trySwap,
  trySwapFailure,
  type Variant,
} from '../graph/index.js';
import { type Format, unreadSource } from '../load/index.js';
import { flattenEnvironment, type Project, sourceOfSetting } from '../project/index.js';
import { nameOfKey, noBrowserVersion, type Step } from '../resolve/index.js';
import { tryPageIn } from '../server/index.js';
import type { Flags } from './arguments.js';
import { openProject } from './project.js';
import { paint, print, printError, printJson } from './terminal.js';

const FORMATS: Partial<Record<Format | 'empty', string>> = {
  module: 'ES module',
  commonjs: 'CommonJS',
  script: 'plain script',
  json: 'JSON',
  css: 'CSS',
  asset: 'asset, imported as its URL',
  empty: 'empty module',
};

/** Where there are two config files, a step says whose setting it follows. */
function withSource(project: Project, step: Step): Step {
  if (project.vite?.file === undefined || step.source) return step;
  const { vite, settings } = project;
  const conditions = step.step === 'condition' ? step.detail.split(' → ') : [];
  const { conditions: added } = flattenEnvironment(settings, project.environmentName);
  const condition = conditions.find(name => added.includes(name));
  const isListed = step.step === 'field' && vite.settings.includes('mainFields');
  const name = condition ? `conditions.${condition}` : isListed ? 'mainFields' : step.step;
  const isSetting = condition !== undefined || isListed || name === 'alias' || name === 'baseUrl';
  return isSetting ? { ...step, source: sourceOfSetting(project, name) } : step;
}

/**
 * A page names scripts too. A specifier may be the key that replaces some of its tags, or the URL of a
 * script, which an alias reaches under more spellings than it does an import.
 */
async function swapsMeantBy(
  engine: Engine,
  variant: Variant,
  { specifier, importer, asImport }: { specifier: string; importer: string; asImport: Target },
): Promise<{ swaps: Swap[]; ofUrl?: Swap; failure?: Explanation }> {
  const { disk, layout, basePath } = engine.project;
  if (!/\.html?$/i.test(importer) || scriptRulesOf(variant).length === 0) return { swaps: [] };
  const swapAt = (url: string): Promise<Swap | undefined> =>
    trySwap(variant, { specifier: url, importer: unreadSource(importer), offset: undefined });
  const page = await tryPageIn(
    engine,
    disk.kind(importer) === 'file' ? importer : layout.index,
    basePath,
  );
  const urls = (page?.scripts.tags ?? [])
    .filter(tag => !tag.isIgnored && !tag.isPreload)
    .map(({ url }) => url);
  const url = tryJoinUrl(specifier, variant.urls.canonical(importer)) ?? '';
  const source = asImport.kind === 'file' ? await variant.sources.load(idOf(asImport)) : undefined;
  const isImport = asImport.steps !== undefined || source?.isSurelyModule;
  const ofUrl = urls.includes(url) || !isImport ? await swapAt(url) : undefined;
  const ofKey = (await Promise.all(urls.map(swapAt)))
    .flatMap(swap => swap ?? [])
    .filter(({ key = '' }) => nameOfKey(key) === specifier);
  const swaps = ofUrl ? [ofUrl] : ofKey;
  const failures = await Promise.all(swaps.map(swap => trySwapFailure(variant, swap)));
  return { swaps, ofUrl, failure: failures.find(Boolean) };
}

export async function why(specifier: string, { env, mode, from, json }: Flags): Promise<number> {
  const engine = await openProject({ env, mode });
  const { disk, root, environmentName, basePath } = engine.project;
  const importer =
    from === undefined
      ? path.join(root, 'index.html')
      : (disk.tryFile(path.resolve(from)) ?? disk.tryFile(path.resolve(root, from)));
  if (importer === undefined)
    throw new BarewireError(`There is no file ${from}.`, 'Give --from the path of the importer.');
  const { load } = engine.sources;
  const kind =
    from !== undefined && (await load(importer)).format === 'commonjs' ? 'require' : 'import';
  const variant = engine.variantById(basePath, '');
  const asImport = variant.targets.resolve(specifier, importer, kind);
  const { swaps, ofUrl, failure } = await swapsMeantBy(engine, variant, {
    specifier,
    importer,
    asImport,
  });
  const target = ofUrl?.edge.target ?? asImport;
  const tags = swaps.map(({ edge, globals }) => ({ src: edge.specifier, globals }));
  const source = target.kind === 'file' ? await load(idOf(target)) : undefined;
  const fault: Explanation | undefined =
    target.kind === 'miss'
      ? target
      : target.kind === 'built-in'
        ? noBrowserVersion(specifier)
        : (source?.failure ?? failure);
  const result = {
    specifier,
    importer: disk.show(importer),
    environment: environmentName ?? null,
    steps: (target.steps ?? []).map(step => withSource(engine.project, step)),
    file: source && disk.show(source.file),
    url: target.kind === 'url' ? target.url : undefined,
    format: target.kind === 'empty' ? target.kind : source?.format,
    tags: tags.length > 0 ? tags : undefined,
    error: fault && { reason: fault.reason, remedy: fault.remedy },
  };
  if (json) printJson(result);
  else {
    const { steps, file, url, format } = result;
    const where = [from && `from ${result.importer}`, environmentName && `under ${environmentName}`]
      .filter(Boolean)
      .join(', ');
    print(`${paint('bold', quote(specifier))} ${paint('dim', where)}`.trimEnd());
    const rows = [
      ...steps.map(({ step, detail, source }) => [
        step,
        detail + (source ? paint('dim', `  from ${source}`) : ''),
      ]),
      ['file', file],
      ['url', url],
      ['format', format && FORMATS[format]],
      ...tags.map(({ src, globals }) => [
        'tag',
        `replaces ${src}${globals.length > 0 ? `, and sets ${globals.join(', ')}` : ''}`,
      ]),
    ];
    for (const [label = '', detail] of rows)
      if (detail) print(`  ${paint('dim', label.padEnd(10))} ${paint('cyan', detail)}`);
    if (fault) printError(`${fault.reason}\n${fault.remedy}`);
  }
  return fault ? 1 : 0;
}
