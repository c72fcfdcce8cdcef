// A `vite.config.*` is never run. Its aliases are only read, to say which of them barewire lacks.
import path from 'node:path';
import type { Variants } from '../emit/index.js';
import { quote } from '../project/index.js';
import { aliasKeysIn } from '../syntax/index.js';

export function tryViteAliasWarning({ project, resolvers }: Variants): string | undefined {
  const { disk, root } = project;
  const name = disk.list(root).find(each => /^vite\.config\.[cm]?[jt]s$/.test(each));
  const text = name === undefined ? '' : disk.text(path.join(root, name));
  if (!text.includes('alias')) return undefined;
  const resolver = resolvers.get();
  const importer = path.join(root, 'src', 'index.ts');
  const lacking = aliasKeysIn(text).filter(
    key =>
      !resolver.hasAlias(key, importer) &&
      resolver.tryAliasedFolder(`${key.replace(/\/$/, '')}/`, importer) === undefined,
  );
  if (lacking.length === 0) return undefined;
  return `${name} has aliases that barewire lacks: ${lacking.map(quote).join(', ')}. barewire does not run that file. Add them to the "alias" option.`;
}
