// Classic scripts and workers are not bundled. They get `define` and the variables, as in development,
// and each module that they import is an entry of the bundler.
import {
  applyClassicDefines,
  importerOfClassic,
  mayRunAsClassic,
  tryClassicBytes,
} from '../emit/index.js';
import {
  type Edge,
  type Module,
  referralsOf,
  tryIdOf,
  tryNamedFile,
  type Variant,
} from '../graph/index.js';
import type { Source } from '../load/index.js';
import { isUrl } from '../resolve/index.js';
import { Edits, findImportedScripts, literal } from '../syntax/index.js';
import type { Site } from './build.js';
import { printImportChoice } from './choices.js';

/** Whether a script needs nothing of the bundler for itself. */
export const isPlainScript = (variant: Variant, source: Source): boolean =>
  !source.failure && source.map === undefined && mayRunAsClassic(variant, source);

/** Undefined where it imports nothing, which spares a large script a parse. */
export async function tryImporterAt(
  { project: { disk }, sources }: Variant,
  file: string,
): Promise<Module | undefined> {
  if (disk.isLarge(file) || !/\bimport\s*\(/.test(disk.bytes(file).toString('latin1')))
    return undefined;
  const source = await sources.load(file);
  return source.syntax.importCalls.length > 0 ? importerOfClassic(source) : undefined;
}

/** @param tryUrlOf The URL of a module's chunk, by its id. */
export async function printChunkImports(
  { variant, output }: Site,
  importer: Module,
  edits: Edits,
  tryUrlOf: (id: string) => string | undefined,
): Promise<void> {
  const tryUrl = (edge: Edge): string | undefined => tryUrlOf(tryIdOf(edge) ?? '');
  for (const referral of referralsOf(variant, importer)) {
    if (referral.kind === 'import') {
      const url = tryUrl(await referral.edge());
      if (url !== undefined) edits.replace(referral.call.literal, literal(url));
    } else if (referral.kind === 'computedImport') {
      const { call, edges } = referral;
      const choices = (await edges()).flatMap(edge => {
        const url = tryUrl(edge);
        return url === undefined ? [] : [[edge.specifier, `import(${literal(url)})`] as const];
      });
      if (choices.length > 0) printImportChoice(edits, call, choices);
      else output.warnings.computed(importer.source, 'import', call.start, call.literal[0]);
    }
  }
}

export interface ClassicSetup {
  /** The names of the chunks that it may import, by the ids of their modules. */
  chunks?: ReadonlyMap<string, string>;
  /** For a worker: itself, then each script that imports the next by `importScripts`. */
  chain?: Source[];
}

/** Returns its name. */
export async function addClassicScript(
  site: Site,
  file: string,
  { chunks, chain }: ClassicSetup = {},
): Promise<string> {
  const { variant, output } = site;
  output.inputs.add(file);
  const importer = await tryImporterAt(variant, file);
  const source = importer?.source ?? chain?.at(-1);
  if (!source || !(importer || source.code.includes('importScripts'))) {
    const bytes = tryClassicBytes(variant, file);
    return bytes ? output.addAsset(file, bytes) : output.copyAsset(file);
  }
  const edits = new Edits(source.code);
  applyClassicDefines(variant, source.code, edits);
  if (importer)
    await printChunkImports(site, importer, edits, id => chunks?.get(id)?.replace(/^/, './'));
  if (chain) await printImportedScripts(site, source, edits, chain);
  // The mark keeps a page in a legacy encoding from reading it in its own.
  return output.addAsset(file, `\ufeff${edits.toString().replace(/^\ufeff/, '')}`);
}

/** Their URLs count from the worker, whichever script names them. */
async function printImportedScripts(
  site: Site,
  source: Source,
  edits: Edits,
  chain: Source[],
): Promise<void> {
  const { variant, output } = site;
  const [worker = source] = chain;
  for (const { specifier, start, literal: range } of findImportedScripts(source.code)) {
    const file = tryNamedFile(variant, worker, { specifier, isWorker: true });
    const imported = file && (await variant.sources.load(file.target.path));
    if (!imported && !isUrl(specifier) && !specifier.startsWith('/'))
      output.warnings.missingInScript(source, specifier, start, range[0]);
    if (!imported || chain.some(({ id }) => id === imported.id)) continue;
    const name = await addClassicScript(site, imported.file, { chain: [...chain, imported] });
    edits.replace(range, literal(name));
  }
}
