// A tsconfig to extend, by which editors and `tsc` know the aliases.
import path from 'node:path';
import { relativePath } from '../../disk/index.js';
import type { Engine } from '../../graph/index.js';
import { isGeneratedTsconfig, type Project, realRoot } from '../../project/index.js';
import { AliasPaths } from './alias-paths.js';

/** `paths` are not merged: those of a tsconfig replace those that it extends. */
function hidesGenerated({ disk }: Project, file: string): boolean {
  const text = disk.kind(file) === 'file' ? disk.settingsText(file) : '';
  const extended = [...text.matchAll(/"(\.[^"]*\.json)"/g)]
    .map(([, name = '']) => path.resolve(path.dirname(file), name))
    .filter(each => disk.kind(each) === 'file')
    .map(each => disk.settingsText(each));
  // The shell has emptied the file that this command's output goes to.
  return (
    /^(?!\s*\/[/*]).*"paths"\s*:/m.test(text) &&
    extended.some(each => each === '' || isGeneratedTsconfig(each))
  );
}

/** For a file in the working folder. */
export function aliasTsconfig(engine: Engine): { tsconfig: object; warnings: string[] } {
  const { project, resolvers } = engine;
  const folder = realRoot(process.cwd());
  // A tsconfig that only refers to others leaves the sources to one of those.
  const importer = path.join(project.root, 'src', 'index.ts');
  // The file that this is printed for may have any name.
  project.tsconfigs.mayBeMissing = /(?<![\\/]package)\.json$/;
  const own = project.tsconfigs.tryFor(importer);
  const { paths, leftOut } = new AliasPaths(engine, importer);
  const ownPaths = Object.keys(own?.compilerOptions.paths ?? {})
    .filter(key => !resolvers.get().hasAlias(key, importer))
    .map(key => [key, own?.matchPaths(key) ?? []] as const);
  const spelled = (file: string): string =>
    relativePath(own?.baseUrl ?? folder, file).replace(/^(?!\.\.\/)/, './');
  const entries = [...ownPaths, ...paths].map(([key, files]) => [key, files.map(spelled)] as const);

  const warnings = leftOut.map(name => `A tsconfig cannot express ${name}, so it is left out.`);
  if (hidesGenerated(project, path.join(folder, 'tsconfig.json')))
    warnings.push(
      'The "paths" of tsconfig.json replace these. Move them to a file that it extends ahead of this one.',
    );
  const tsconfig = {
    barewire: { environment: project.environmentName ?? 'default' },
    compilerOptions: { paths: Object.fromEntries(entries) },
  };
  return { tsconfig, warnings };
}
