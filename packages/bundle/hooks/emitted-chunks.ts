// The chunks that plugins emit. Each is bundled by itself, as a worker is.
import path from 'node:path';
import { BarewireError, quote } from '../../disk/index.js';
import { idOf } from '../../graph/index.js';
import { unreadSource } from '../../load/index.js';
import { literal } from '../../syntax/index.js';
import type { Site } from '../build.js';
import { BuildFailure, pathOfName } from '../output.js';
import { buildScripts } from '../scripts.js';
import type { Emitted } from './emitted-files.js';

function moduleOf({ variant }: Site, { id = '', importer }: Emitted): string {
  const { importTargets, project, sources } = variant;
  const file = importer && sources.plugins?.ids.fileOf(importer);
  const from = unreadSource(file || path.join(project.root, 'index.html'));
  const named = importTargets.get(id, from);
  // With no importer, an id may be a path from the root.
  const target = named.kind === 'miss' && !importer ? importTargets.get(`./${id}`, from) : named;
  if (target.kind === 'file') return idOf(target);
  throw new BarewireError(
    `A plugin emits ${quote(id)} as a chunk. ${named.kind === 'miss' ? named.reason : 'That is no file.'}`,
    'Mend the plugin, or its settings.',
  );
}

/** @param above The workers and chunks that are being built, the innermost last. */
export async function addEmittedChunk(
  site: Site,
  emitted: Emitted,
  above: string[],
): Promise<void> {
  const { epoch, output, variant } = site;
  const id = await epoch.settle(() => moduleOf(site, emitted));
  if (above.includes(id))
    throw new BarewireError(
      `The chunk ${quote(emitted.id)}, which a plugin emits, holds its own URL.`,
      'Give the chunk a "fileName" in the plugin.',
    );
  const { failure } = await epoch.settle(() => variant.sources.get(id));
  if (failure) throw new BuildFailure([failure]);
  const [group] = await buildScripts(site, [[id]], [...above, id]);
  const { name = '', code = '' } = group?.chunks[0] ?? {};
  const built = pathOfName(name);
  if (emitted.fileName === undefined) return void (emitted.fileName = built);
  // Its URLs count from the folder of assets. So where it has any, it stays there and is imported.
  const url = `./${path.posix.relative(path.posix.dirname(emitted.fileName), built)}`;
  const hasDefault = output.chunks.get(built)?.chunk.exports.includes('default');
  output.setFile(
    emitted.fileName,
    /\bimport\b/.test(code)
      ? `export*from${literal(url)};${hasDefault ? `export{default}from${literal(url)};` : ''}\n`
      : code.replace(/(?<=\/\/# sourceMappingURL=)(?!data:)\S+(?=\s*$)/, () => `${url}.map`),
  );
}
