import { Engine } from '../graph/index.js';
import { configure } from '../server/index.js';

/** The project in the working folder, as the server would see it. */
export async function openProject(environment: string | undefined): Promise<Engine> {
  const folder = process.cwd();
  const { root, options } = await configure({
    folder,
    command: 'serve',
    environment,
    movesRoot: true,
  });
  return new Engine(root, options, { environment });
}
