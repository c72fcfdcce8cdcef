import fs from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { ownManifestPath } from '../../disk/index.js';

interface OwnManifest {
  version: string;
  dependencies: Record<string, string>;
}

const changeTimeOf = (file: string): number | undefined =>
  fs.statSync(file, { throwIfNoEntry: false })?.ctimeMs;

/**
 * Changes with each release and install of barewire, and of any package that it depends on. Those
 * that compile for it are among them, and so need no list of their own.
 */
export function installStamp(): string {
  const require = createRequire(ownManifestPath);
  const { version, dependencies } = require(ownManifestPath) as OwnManifest;
  const folders = (require.resolve.paths('package') ?? []).filter(each => fs.existsSync(each));
  const manifests = Object.keys(dependencies).flatMap(name =>
    folders.map(folder => `${folder}/${name}/package.json`),
  );
  const files = [fileURLToPath(import.meta.url), ownManifestPath, ...manifests];
  return [version, ...files.flatMap(file => changeTimeOf(file) ?? [])].join();
}
