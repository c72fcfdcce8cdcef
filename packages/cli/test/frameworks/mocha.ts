// Suites with no config of their own: Mocha's globals, and a page for each file.
import path from 'node:path';
import { ownRuntimeText } from '../../../disk/index.js';
import type { ProjectOptions } from '../../../project/index.js';
import {
  configureSuite,
  fileOf,
  type Framework,
  InstalledPackage,
  type Invocation,
  listOf,
} from './framework.js';
import { moduleLink, scriptPage } from './pages.js';

/** Those of barewire's option, after those that a Vite config has for Vitest. */
export function setupFilesIn({ setupFiles, viteRun }: ProjectOptions): string[] {
  const { test } = (viteRun?.config ?? {}) as { test?: { setupFiles?: unknown } };
  return [...listOf(test?.setupFiles), ...listOf(setupFiles)];
}

export async function readMocha(invocation: Invocation): Promise<Framework> {
  const { folder, disk, flags } = invocation;
  const configured = await configureSuite(invocation);
  const { options } = configured[1];
  const setupFiles = setupFilesIn(options);
  const installed = InstalledPackage.tryFind('mocha', path.join(folder, 'package.json'));
  const library = (): string =>
    installed
      ? disk.settingsText(path.join(installed.folder, 'mocha.js'))
      : ownRuntimeText('../libraries/mocha.js');
  let count = 0;
  return {
    name: `Mocha${installed ? ` ${installed.version}` : ''}`,
    ...{ configFile: options.viteRun?.file, configured, setupFiles, mayNeedWebTestRunner: true },
    findFiles: found => found.byDefault(),
    prepare(files, round) {
      const { engine } = round;
      const links = [...setupFiles.map(name => fileOf(engine, name)), ...files].map(file =>
        moduleLink(engine, file),
      );
      const scripts = round.scriptTag(
        'mocha',
        () => `${library()}\n;${ownRuntimeText('../tests/mocha.js')}`,
      );
      const html = `<!doctype html><html><head>${links.join('')}</head><body>${scripts}</body></html>`;
      return scriptPage(round, `/?test-page=${++count}`, html, { grep: flags.grep });
    },
  };
}
