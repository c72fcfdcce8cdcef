// Where a bare name in the project's own files is looked up first: tsconfig's `paths`, then `baseUrl`.
import path from 'node:path';
import { isDependency, isInside, quote } from '../disk/index.js';
import { declares, type Project } from '../project/index.js';
import type { Files } from './files.js';
import type { RequestKind, Step } from './resolution.js';
import { splitBare } from './specifiers.js';

interface Candidate {
  step: Step['step'];
  target: string;
  /** The folders that the settings name, where the specifier adds to them. */
  bases: string[] | undefined;
}

export function candidatesFor(
  { manifests, settings, suite, tsconfigs }: Project,
  files: Files,
  specifier: string,
  folder: string,
  importer: string,
): Candidate[] {
  const tsconfig = tsconfigs.tryFor(
    isDependency(importer) ? path.join(folder, 'index.ts') : importer,
  );
  const baseUrl =
    settings.baseUrl === undefined ? tsconfig?.baseUrl : files.fromRoot(settings.baseUrl);
  const folders = [baseUrl ?? [], suite?.moduleFolders ?? []].flat();
  if (folders.length === 0 && !tsconfig?.compilerOptions.paths) return [];
  const isExact = Object.hasOwn(tsconfig?.compilerOptions.paths ?? {}, specifier);
  const bases = isExact ? undefined : tsconfig?.patternFolders;
  const candidates = (tsconfig?.matchPaths(specifier) ?? []).map((target): Candidate => ({
    step: 'tsconfig',
    target,
    bases,
  }));
  const [name] = splitBare(specifier);
  if (
    folders.length > 0 &&
    !declares(manifests.tryOwner(folder), name) &&
    !declares(manifests.tryScope(folder), name)
  ) {
    for (const base of folders)
      candidates.push({ step: 'baseUrl', target: path.join(base, specifier), bases: [base] });
  }
  return candidates;
}

/** The first path that the settings give for a specifier and that leads to a file, which it opens. */
export function tryOwnLookup(
  project: Project,
  files: Files,
  specifier: string,
  { folder, importer, kind }: { folder: string; importer: string; kind: RequestKind },
): { step: Step; target: string } | undefined {
  if (project.platform !== 'browser') return undefined;
  const { access, disk } = project;
  for (const { step, target, bases } of candidatesFor(
    project,
    files,
    specifier,
    folder,
    importer,
  )) {
    const isNamed = (real: string): boolean =>
      bases?.some(base => isInside(disk.realFolder(base), real)) ?? true;
    const found = { step: { step, detail: `${quote(specifier)} → ${disk.show(target)}` }, target };
    // By ".." or a link, a specifier may leave what the settings name. Nothing there is looked at.
    if (!isNamed(disk.realFolder(target)) && disk.tryRefusal(target)) {
      // Node's algorithm follows the link to an installed package.
      if (isDependency(target)) continue;
      return found;
    }
    const file = files.tryLoad(target, kind);
    if (file === undefined || /\.d\.[cm]?ts$/.test(file)) continue;
    const around = isNamed(file) && access.tryGrantFor(target, file);
    if (around) disk.note('grant', around);
    return found;
  }
  return undefined;
}
