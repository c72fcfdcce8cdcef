// Plugins write into the output folder by themselves, once the build has. What they add joins the list,
// so that the next build removes it.
import fs from 'node:fs';
import path from 'node:path';
import { Entries } from './entries.js';
import { isOutputName, tryReadList, writeList } from './list.js';
import { realOf } from './refusals.js';

/** What tells each file from all others, whatever its name becomes. By path. */
function identitiesIn(out: string): Map<string, string> {
  const entries = new Entries(out).beneath('').filter(({ kind }) => kind !== 'folder');
  return new Map(
    entries.map(({ name }) => {
      const { ino, birthtimeNs } = fs.lstatSync(path.join(out, name), { bigint: true });
      return [name, `${ino} ${birthtimeNs}`];
    }),
  );
}

/** A file that was there and was no build's stays unlisted, also if `work` changes or renames it. */
export async function listFilesWrittenBy(folder: string, work: () => Promise<void>): Promise<void> {
  const out = realOf(folder);
  const listed = new Set(tryReadList(out));
  const foreign = new Map([...identitiesIn(out)].filter(([name]) => !listed.has(name)));
  const identities = new Set(foreign.values());
  try {
    await work();
  } finally {
    const own = [...identitiesIn(out)].filter(
      ([name, identity]) => isOutputName(name) && !foreign.has(name) && !identities.has(identity),
    );
    // A plugin may have moved the whole folder.
    if (fs.existsSync(out))
      writeList(
        out,
        own.map(([name]) => name),
      );
  }
}
