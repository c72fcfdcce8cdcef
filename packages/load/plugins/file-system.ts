// `this.fs`: Node's own functions, behind the access check wherever they tell of a file.
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { BarewireError, tryRealPath } from '../../disk/index.js';
import type { Project } from '../../project/index.js';

/** A copy or a new name would lead round the check. */
const CHECKED = ['readFile', 'readdir', 'stat', 'lstat', 'realpath', 'copyFile', 'rename'] as const;
const UNCHECKED = ['writeFile', 'appendFile', 'mkdir', 'mkdtemp', 'rmdir', 'unlink'] as const;

type Call = (...args: unknown[]) => Promise<unknown>;

export function guardedFileSystem({ access }: Project): Record<string, Call> {
  const checked =
    (call: Call): Call =>
    async (target, ...rest) => {
      const file = path.resolve(target instanceof URL ? fileURLToPath(target) : String(target));
      const refusal = access.tryRefusal(tryRealPath(file) ?? file, file);
      if (!refusal) return call(file, ...rest);
      throw Object.assign(new BarewireError(refusal.reason, refusal.remedy), { code: 'EACCES' });
    };
  return Object.fromEntries([
    ...CHECKED.map(name => [name, checked(fs.promises[name] as Call)] as const),
    ...UNCHECKED.map(name => [name, fs.promises[name] as Call] as const),
  ]);
}
