import fs from 'node:fs';
import path from 'node:path';
import { tryStats } from './file-system.js';
import { isGlob } from './globs.js';
import { isObject } from './json.js';
import { picomatch } from './lazy.js';
import { limits } from './limits.js';
import { ancestors, relativePath } from './paths.js';
import { decodeText } from './text.js';

/** The nearest npm, Yarn, pnpm or Lerna workspace that lists `root`, or a folder above it, as a member. */
export function tryWorkspace(root: string): string | undefined {
  const folders = [...ancestors(root)];
  return folders.find((folder, depth) => {
    const globs = memberGlobs(folder).map(glob => glob.replace(/^\.\/|\/$/g, ''));
    const included = globs.filter(glob => glob !== '' && !glob.startsWith('!'));
    if (depth === 0 || included.length === 0) return false;
    const ignore = globs.filter(glob => glob.startsWith('!')).map(glob => glob.slice(1));
    const isMember = picomatch()(included, { ignore });
    return folders.slice(0, depth).some(member => isMember(relativePath(folder, member)));
  });
}

function memberGlobs(folder: string): string[] {
  const read = (name: string, parse: (text: string) => unknown): unknown[] => {
    try {
      const file = path.join(folder, name);
      const stats = tryStats(file);
      if (!stats?.isFile() || stats.size > limits.peekedBytes) return [];
      const value = parse(decodeText(fs.readFileSync(file)));
      const globs = isObject(value) ? value.packages : value;
      return Array.isArray(globs) ? globs : [];
    } catch {
      // A file that is absent or broken declares no workspace, which only narrows access.
      return [];
    }
  };
  return [
    ...read('package.json', text => (JSON.parse(text) as { workspaces?: unknown }).workspaces),
    ...read('lerna.json', JSON.parse),
    ...read('pnpm-workspace.yaml', pnpmGlobs),
  ].filter(isGlob);
}

function pnpmGlobs(yaml: string): string[] {
  const list = /^packages:(.*(?:\n(?![a-z]).*)*)/m.exec(yaml.replace(/#.*|\r/g, ''))?.[1] ?? '';
  return list.split(/[\n,]/).map(item =>
    item
      .trim()
      .replace(/^(?:\[|- )?\s*['"]?|['"]? ?\]?$/g, '')
      .trim(),
  );
}
