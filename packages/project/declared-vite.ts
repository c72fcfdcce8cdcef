// Which Vite a project was written for.
import path from 'node:path';
import { ancestors, explanationOf, isObject, tryWorkspace } from '../disk/index.js';
import type { Manifests, Package } from './manifests.js';

/** From this version on, Vite gives an importer that Node would run as a module all of `module.exports`. */
const FIRST_WITH_NODE_INTEROP = 8;

/** A range that allows only one major version. */
const ONE_MAJOR = /^(?:npm:vite@)?[\^~=v]?\s*(\d+)(?:\.[\w.*+-]+)?$/;

const tryRange = (pkg: Package | undefined): string | undefined =>
  [pkg?.manifest.devDependencies, pkg?.manifest.dependencies]
    .map(names => (isObject(names) ? names.vite : undefined))
    .find(range => typeof range === 'string');

function tryInstalledVersion(manifests: Manifests, root: string): string | undefined {
  for (const folder of ancestors(root)) {
    const installed = manifests.tryAt(path.join(folder, 'node_modules', 'vite'));
    // A fork under Vite's name has versions of its own.
    if (installed) return installed.name === 'vite' ? installed.version : undefined;
  }
  return undefined;
}

/** Whether the root's package, or else its workspace, declares a Vite that always follows `__esModule`. */
export function declaresOldVite(manifests: Manifests, root: string): boolean {
  try {
    const workspace = tryWorkspace(root);
    const range =
      tryRange(manifests.tryScope(root)) ?? (workspace && tryRange(manifests.tryAt(workspace)));
    if (!range) return false;
    const version = ONE_MAJOR.exec(range.trim())?.[1] ?? tryInstalledVersion(manifests, root);
    return parseInt(version ?? '') < FIRST_WITH_NODE_INTEROP;
  } catch (error) {
    // The first import runs into a broken manifest too, and reports it.
    explanationOf(error);
    return false;
  }
}
