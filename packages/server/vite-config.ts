// Where a `vite.config.*` is not run, its aliases are only read, to say which of them barewire lacks.
import path from 'node:path';
import { explanationOf, quote } from '../disk/index.js';
import type { Engine } from '../graph/index.js';
import { aliasKeysIn } from '../syntax/index.js';
import { tryViteConfigFile } from './configure.js';

export function tryViteAliasWarning({ project, resolvers }: Engine): string | undefined {
  const { disk, root } = project;
  const file = tryViteConfigFile(disk, root);
  if (file === undefined) return undefined;
  let text: string;
  try {
    text = disk.settingsText(file);
  } catch (error) {
    // barewire needs nothing from it.
    return void explanationOf(error);
  }
  if (!text.includes('alias')) return undefined;
  const resolver = resolvers.get();
  const importer = path.join(root, 'src', 'index.ts');
  const lacking = aliasKeysIn(text).filter(
    key =>
      !resolver.hasAlias(key, importer) &&
      resolver.tryAliasedFolder(`${key.replace(/\/$/, '')}/`, importer) === undefined,
  );
  if (lacking.length === 0) return undefined;
  return `${disk.show(file)} has aliases that barewire lacks: ${lacking.map(quote).join(', ')}. barewire does not run that file, since it has options of its own. Set the option "vite" to true, or add them to the "alias" option.`;
}
