// The files of the public folder, which every build copies as they are.
import path from 'node:path';
import { BarewireError, findFiles, isProgram, relativePath } from '../disk/index.js';
import type { Project } from '../project/index.js';

/**
 * Their real paths, by their names in the output. Throws for one that a site would miss, or must not show.
 *
 * @param mayHoldPrograms Whether the user has said that this folder is for publishing.
 */
export function publicFilesOf(project: Project, mayHoldPrograms: boolean): Map<string, string> {
  const { layout, disk, access } = project;
  const folder = layout.publicFolder;
  const files = new Map<string, string>();
  if (folder === undefined || disk.kind(folder) !== 'folder') return files;
  const hidden = new Set<string>();
  for (const file of findFiles(disk, folder, '**', true)) {
    const name = relativePath(folder, file);
    const refusal = disk.tryRefusal(file);
    // What tools keep in `.git` or `.env` is no part of any site.
    const ofTool = /^(?:[^/]+\/)*?\.(?!well-known\/)[^/]*/.exec(name)?.[0];
    if (refusal && ofTool && access.isSecret(path.join(folder, ofTool))) hidden.add(ofTool);
    else if (refusal)
      throw new BarewireError(`Cannot copy ${disk.show(file)}. ${refusal.reason}`, refusal.remedy);
    else if (!mayHoldPrograms && path.extname(file) !== '' && isProgram(file))
      throw new BarewireError(
        `${disk.show(file)} is a server's program, and a build would publish its source.`,
        'Set the option "publicDir" to false. If the folder is meant to be copied, name it in that option.',
      );
    else files.set(name, file);
  }
  for (const name of hidden)
    project.warn(`${disk.show(path.join(folder, name))} is a secret, and is not in the build.`);
  return files;
}
