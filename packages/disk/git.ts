import type { SpawnSyncOptions } from 'node:child_process';
import { childProcess } from './lazy.js';

/** What git prints. Undefined where it fails, or is not installed. */
export function tryGit(
  cwd: string,
  args: string[],
  more: Pick<SpawnSyncOptions, 'input' | 'timeout'> = {},
): string | undefined {
  // Inside one of git's hooks these are set, and count from another folder.
  const env = {
    ...process.env,
    GIT_DIR: undefined,
    GIT_WORK_TREE: undefined,
    GIT_INDEX_FILE: undefined,
  };
  const { status, stdout } = childProcess().spawnSync(
    'git',
    ['-c', 'core.fsmonitor=false', ...args],
    {
      ...{ cwd, env, ...more },
      encoding: 'utf8',
      maxBuffer: Infinity,
    },
  );
  return status === 0 ? stdout.replace(/\n$/, '') : undefined;
}
