// The folders that no build may be written to.
import path from 'node:path';
import { BarewireError, isInside, tryRealPath } from '../../disk/index.js';
import type { Project } from '../../project/index.js';

/** The real path, also of a folder that does not exist yet. */
export function realOf(folder: string): string {
  const parent = path.dirname(folder);
  return (
    tryRealPath(folder) ??
    (parent === folder ? folder : path.join(realOf(parent), path.basename(folder)))
  );
}

const isInPublicFolder = ({ layout: { publicFolder } }: Project, out: string): boolean =>
  publicFolder !== undefined && isInside(realOf(publicFolder), realOf(out));

/** Where another server renders the pages, `public/` is the folder that it serves, and holds its sources. */
export const mayCopyPublic = (project: Project, out: string, hasPages: boolean): boolean =>
  hasPages || (project.settings.backend === undefined && !isInPublicFolder(project, out));

/** @param otherSources The files of the build whose content did not come from the project's disk. */
export function assertMayWrite(
  { root, layout, disk }: Project,
  out: string,
  otherSources: Iterable<string>,
  copiesPublic = true,
): void {
  const real = realOf(out);
  const refuse = (reason: string): never => {
    throw new BarewireError(
      `Cannot write to ${disk.show(real)}: ${reason}.`,
      'Give --out a folder of its own, such as "dist".',
    );
  };
  if (isInside(real, root)) refuse('it holds the project');
  if (disk.kind(real) === 'file') refuse('it is a file');
  const { publicFolder } = layout;
  if (
    publicFolder !== undefined &&
    (isInside(real, realOf(publicFolder)) || (copiesPublic && isInside(realOf(publicFolder), real)))
  )
    refuse('the public folder is copied into every build');
  for (const source of new Set([...otherSources, ...disk.filesRead])) {
    const file = disk.tryFile(source);
    if (file !== undefined && isInside(real, file))
      refuse(`it holds the source ${disk.show(file)}`);
  }
}
