// Suites with no config of their own: Mocha's globals, and a page for each file.
import { ownRuntimeText } from '../../../disk/index.js';
import type { ProjectOptions } from '../../../project/index.js';
import { configureSuite, fileOf, type Framework, type Invocation, listOf } from './framework.js';
import { moduleLink, scriptPage } from './pages.js';

/** Those of barewire's option, after those that a Vite config has for Vitest. */
export function setupFilesIn({ setupFiles, viteRun }: ProjectOptions): string[] {
  const { test } = (viteRun?.config ?? {}) as { test?: { setupFiles?: unknown } };
  return [...listOf(test?.setupFiles), ...listOf(setupFiles)];
}

export async function readMocha(invocation: Invocation): Promise<Framework> {
  const { flags } = invocation;
  const configured = await configureSuite(invocation);
  const { options } = configured[1];
  const setupFiles = setupFilesIn(options);
  const script = (): string =>
    ['../libraries/mocha.js', '../tests/mocha.js'].map(name => ownRuntimeText(name)).join('\n;');
  let count = 0;
  return {
    name: 'Mocha',
    ...{ configFile: options.viteRun?.file, configured, setupFiles, mayNeedWebTestRunner: true },
    findFiles: found => found.byDefault(),
    prepare(files, round) {
      const { engine } = round;
      const links = [...setupFiles.map(name => fileOf(engine, name)), ...files].map(file =>
        moduleLink(engine, file),
      );
      const scripts = round.scriptTag('mocha', script);
      const html = `<!doctype html><html><head>${links.join('')}</head><body>${scripts}</body></html>`;
      return scriptPage(round, `/?test-page=${++count}`, html, { grep: flags.grep });
    },
  };
}
