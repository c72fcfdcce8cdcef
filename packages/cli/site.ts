import { Site } from '../page/index.js';
import { realRoot } from '../project/index.js';
import { readConfig } from '../resolve/index.js';

/** The project in the working folder, as the server would see it. */
export async function openSite(environment: string | undefined): Promise<Site> {
  const root = realRoot(process.cwd());
  return new Site(root, await readConfig(root), { environment });
}
