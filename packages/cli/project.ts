import { Variants } from '../emit/index.js';
import { realRoot } from '../project/index.js';
import { readConfig } from '../resolve/index.js';

/** The project in the working folder, as the server would see it. */
export async function openProject(environment: string | undefined): Promise<Variants> {
  const root = realRoot(process.cwd());
  return new Variants(root, await readConfig(root), { environment });
}
