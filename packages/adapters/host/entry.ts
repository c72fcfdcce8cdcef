import type { Plugin } from '@web/dev-server-core';
import { ENVIRONMENT_META, escapeHtml } from '../../page/index.js';
import type { Options } from '../../project/index.js';
import { createPlugin } from './plugin.js';

export type {
  Aliases,
  AliasTarget,
  EnvironmentOptions,
  NamedEnvironmentOptions,
  Options,
} from '../../project/index.js';

/**
 * The plugin for `@web/dev-server` and `@web/test-runner`.
 *
 * @param options Without them, `barewire.config.mjs` or `barewire.config.json` is read, if there is one.
 */
export function barewire(options?: Options): Plugin {
  return createPlugin(options);
}

/**
 * A `testRunnerHtml` that runs a group of tests under an environment.
 *
 * @example
 * groups: [{ name: 'slim', files: 'test/*.js', testRunnerHtml: testPage('slim') }]
 */
export function testPage(environment: string): (testFramework: string) => string {
  return testFramework =>
    `<!DOCTYPE html><html><head><meta name="${ENVIRONMENT_META}" content="${escapeHtml(environment)}"></head>` +
    `<body><script type="module" src="${escapeHtml(testFramework)}"></script></body></html>`;
}
