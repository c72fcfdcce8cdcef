// Prepares the project's own components and hooks for React Fast Refresh.
import { declares, type Project } from '../../project/index.js';
import { REFRESH_GLOBAL } from '../../protocol/index.js';
import { literal } from '../../syntax/index.js';

export const usesRefresh = (project: Project): boolean =>
  project.isHot && declares(project.manifests.tryOwner(project.root), 'react');

export const mayCallHooks = (code: string): boolean => /\buse[A-Z]\w*\s*[(<]/.test(code);

/** A plugin may have prepared a module already. */
export const hasRefreshCalls = (code: string): boolean => code.includes('$Refresh');

const DECLARATION = /(?:\bfunction\s+\$RefreshReg\$|\$RefreshReg\$\s*=)/;

/** Declares what the compiler's output calls. In a realm without hot updates, such as a worker, these do nothing. */
export function withRefreshCalls(code: string, name: string): string {
  if (!hasRefreshCalls(code) || DECLARATION.test(code)) return code;
  const api = `globalThis.${REFRESH_GLOBAL}`;
  return `${code}
function $RefreshReg$(type, id) { ${api}?.register(type, ${literal(`${name} `)} + id); }
function $RefreshSig$() { return ${api}?.signature() ?? (type => type); }
`;
}
