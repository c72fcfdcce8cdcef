import { Engine } from '../graph/index.js';
import { configure } from '../server/index.js';
import type { Flags } from './arguments.js';

/** The project in the working folder, as the server would see it. */
export async function openProject({ env: environment, mode }: Flags): Promise<Engine> {
  const folder = process.cwd();
  const { root, options } = await configure({
    folder,
    environment,
    mode,
    movesRoot: true,
  });
  return Engine.create(root, options, { environment });
}
