import path from 'node:path';
import { idOf } from '../emit/index.js';
import type { Format, Source } from '../load/index.js';
import { BarewireError, type Explanation, quote } from '../project/index.js';
import { noBrowserVersion } from '../resolve/index.js';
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

export async function why(specifier: string, { env, from, json }: Flags): Promise<number> {
  const variants = await openProject(env);
  const { disk, root, environmentName } = variants.project;
  const importer =
    from === undefined ? path.join(root, 'index.html') : disk.tryFile(path.resolve(root, from));
  if (importer === undefined)
    throw new BarewireError(`There is no file ${from}.`, 'Give --from the path of the importer.');
  const load = (id: string): Promise<Source> =>
    disk.memo.epoch.settle(() => variants.sources.get(id));
  const kind =
    from !== undefined && (await load(importer)).format === 'commonjs' ? 'require' : 'import';
  const target = variants.get('', '').targets.resolve(specifier, importer, kind);
  const source = target.kind === 'file' ? await load(idOf(target)) : undefined;
  const fault: Explanation | undefined =
    target.kind === 'miss'
      ? target
      : target.kind === 'built-in'
        ? noBrowserVersion(specifier)
        : source?.failure;
  const result = {
    specifier,
    importer: disk.show(importer),
    environment: environmentName ?? null,
    steps: target.steps ?? [],
    file: source && disk.show(source.file),
    url: target.kind === 'url' ? target.url : undefined,
    format: target.kind === 'empty' ? target.kind : source?.format,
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
      ...steps.map(({ step, detail }) => [step, detail]),
      ['file', file],
      ['url', url],
      ['format', format && FORMATS[format]],
    ];
    for (const [label = '', detail] of rows)
      if (detail) print(`  ${paint('dim', label.padEnd(10))} ${paint('cyan', detail)}`);
    if (fault) printError(`${fault.reason}\n${fault.remedy}`);
  }
  return fault ? 1 : 0;
}
