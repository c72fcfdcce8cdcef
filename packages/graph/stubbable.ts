import path from 'node:path';
import { globMatcher, isDependency, relativePath } from '../disk/index.js';
import { type Project, tryInstalledName } from '../project/index.js';

/** Whether tests may replace a file's exports. */
export function stubbableMatcher(project: Project): (file: string) => boolean {
  const { settings, underTestRunner, root, manifests } = project;
  const { stubbable } = settings;
  if (!stubbable) return file => underTestRunner && !isDependency(file);
  const globs = stubbable.map(entry =>
    (path.isAbsolute(entry) ? relativePath(root, entry) : entry)
      .replace(/^(!?)\.\//, '$1')
      .replace(/\/$/, ''),
  );
  const withContents = (list: string[]): string[] => list.flatMap(glob => [glob, `${glob}/**`]);
  const included = globs.filter(glob => !glob.startsWith('!'));
  const excluded = globs.filter(glob => glob.startsWith('!')).map(glob => glob.slice(1));
  const matches = globMatcher(withContents(included), {
    dot: true,
    ignore: withContents(excluded),
  });
  // A glob such as `**/*.js` is not meant for dependencies.
  const namesDependencies = globs.some(glob => glob.includes('node_modules'));
  return file => {
    const owner = manifests.tryOwnerOf(file);
    const names = owner ? [owner.name, tryInstalledName(owner.folder)] : [];
    if (stubbable.some(entry => names.includes(entry))) return true;
    return (namesDependencies || !isDependency(file)) && matches(relativePath(root, file));
  };
}
