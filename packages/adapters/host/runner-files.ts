// The test runner reads files by itself: for a page's commands, and for its report of coverage. Here they pass the access check.
import path from 'node:path';
import type { Plugin } from '@web/dev-server-core';
import type { TestRunner } from '@web/test-runner';
import { BarewireError, type Explanation, isObject, realPlace } from '../../disk/index.js';
import type { Project } from '../../project/index.js';

/** The runner's own plugin holds these in private fields. */
export type RunnerApi = Plugin & Pick<TestRunner, 'config' | 'sessions'>;

/** The file that one of the runner's commands would read, write or remove. */
function tryFileOf(command: string, payload: unknown, testFile: string): string | undefined {
  const { dir, name } = path.parse(testFile);
  if (/^(?:get-snapshots|save-snapshot)$/.test(command))
    return path.join(dir, '__snapshots__', `${name}.snap.js`);
  const written = isObject(payload) && command.endsWith('-file') ? payload.path : undefined;
  return typeof written === 'string' ? path.join(dir, written) : undefined;
}

export function guardRunnerFiles({ config, sessions }: RunnerApi, project: () => Project): void {
  const tryRefusal = (file: string): Explanation | undefined =>
    project().access.tryRefusal(realPlace(file), file);

  for (const plugin of config.plugins ?? []) {
    const execute = plugin.name === 'file-commands' && plugin.executeCommand?.bind(plugin);
    if (!execute) continue;
    plugin.executeCommand = asked => {
      const file = tryFileOf(asked.command, asked.payload, asked.session.testFile);
      const refusal = file !== undefined && tryRefusal(file);
      if (refusal) throw new BarewireError(refusal.reason, refusal.remedy);
      return execute(asked);
    };
  }

  // A source map or a page may name any file as covered, and the report would copy it.
  const updateStatus = sessions.updateStatus.bind(sessions);
  sessions.updateStatus = (session, status) => {
    const covered = Object.entries(session.testCoverage ?? {});
    const open = covered.filter(([key, { path: file = key }]) => !tryRefusal(path.resolve(file)));
    const isWhole = open.length === covered.length;
    updateStatus(
      isWhole ? session : { ...session, testCoverage: Object.fromEntries(open) },
      status,
    );
  };
}
