// Times one suite of browser tests, as a whole process. The method is in docs/performance.md.
import { pathToFileURL } from 'node:url';
import { parseArgs, stripVTControlCharacters } from 'node:util';
import { findChromium, QUIET } from '../test/support/executables.js';
import { CLI, WTR } from '../test/support/process.js';
import { generate } from '../test/support/project.js';
import { RUNNER_HOST } from '../test/support/runner.js';
import { begin, median, packageFile, printRow, reset, timed } from './support.js';

const { values: flags } = parseArgs({
  options: { runs: { type: 'string', default: '3' }, only: { type: 'string', default: '' } },
});
const [FILES, SHARED] = [30, 60];

/** A component library: each test file loads its element, the shared modules, Lit and a part of date-fns. */
const suite = {
  'package.json': { type: 'module' },
  'src/core/index.js': Array.from(
    { length: SHARED },
    (_, n) => `export * from './part${n}.js';`,
  ).join('\n'),
  ...generate(SHARED, n => [
    `src/core/part${n}.js`,
    `export const part${n} = text => text + ${n};`,
  ]),
  ...generate(FILES, n => [
    `src/card${n}.js`,
    `import { LitElement } from 'lit'; import { format } from 'date-fns/format'; import { part${n} } from './core/index.js';
    customElements.define('card-${n}', class extends LitElement { render() { return part${n}(format(new Date(2020, 1), 'yyyy ')); } });`,
  ]),
  ...generate(FILES, n => [
    `test/card${n}.test.js`,
    `import '../src/card${n}.js';
    it('renders', async () => {
      const card = document.body.appendChild(document.createElement('card-${n}'));
      await card.updateComplete;
      if (card.shadowRoot.textContent !== '2020 ${n}') throw new Error(card.shadowRoot.textContent);
    });`,
  ]),
};

const executablePath = await findChromium();
const launchOptions = (...more) =>
  JSON.stringify({
    executablePath,
    args: [...QUIET, ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []), ...more],
  });
const testRunner = (head, rest, ...more) => ({
  args: [WTR],
  files: {
    'web-test-runner.config.mjs': `${head}
      export default { hostname: '${RUNNER_HOST}', files: 'test/*.js', concurrency: 2, browsers: [launcher({ launchOptions: ${launchOptions(...more)} })], ${rest} };`,
  },
});
const HOST = [
  `import { chromeLauncher as launcher } from '${import.meta.resolve('@web/test-runner')}';`,
  'nodeResolve: { browser: true }',
];

// karma-esbuild cannot bundle a project that lies inside the temporary folder.
const KARMA_CONFIG = {
  'tmp/.keep': '',
  'karma.conf.cjs': `process.env.TMPDIR = __dirname + '/tmp';
    module.exports = config => config.set({ listenAddress: '127.0.0.1', hostname: '127.0.0.1', singleRun: true, reporters: ['dots'],
    frameworks: ['mocha'], files: ['test/*.js'], preprocessors: { 'test/*.js': ['esbuild'] },
    browsers: ['Quiet'], customLaunchers: { Quiet: { base: 'ChromeHeadless', flags: ${launchOptions()}.args } } });`,
};

// The command finds the browser by itself, and must take the same one as the others.
process.env.CHROME_PATH = process.env.CHROME_BIN = executablePath;

const RUNNERS = {
  'barewire test': { args: [CLI, 'test'] },
  "barewire test, with Karma's config": { args: [CLI, 'test'], files: KARMA_CONFIG },
  karma: { args: [packageFile('karma/bin/karma'), 'start', 'karma.conf.cjs'], files: KARMA_CONFIG },
  'barewire, with its launcher': testRunner(
    `import { barewire } from '${import.meta.resolve('barewire')}'; import { launcher } from '${import.meta.resolve('barewire/launcher')}';`,
    'plugins: [barewire()]',
  ),
  host: testRunner(...HOST),
  'host, with the flag': testRunner(...HOST, '--disable-features=BackForwardCache'),
  vitest: {
    args: [packageFile('vitest/vitest.mjs'), 'run'],
    files: {
      'vitest.config.mjs': `import { playwright } from '${pathToFileURL(packageFile('@vitest/browser-playwright/dist/index.js'))}';
        export default { server: { fs: { strict: false } }, optimizeDeps: { include: ['lit', 'date-fns/format'] }, test: { globals: true, maxWorkers: 2,
          browser: { enabled: true, headless: true, api: { host: '127.0.0.1' }, provider: playwright({ launchOptions: ${launchOptions()} }), instances: [{ browser: 'chromium' }] } } };`,
    },
  },
};

begin(['runner', 'seconds']);
const chosen = Object.entries(RUNNERS).filter(([name]) => new RegExp(flags.only).test(name));
const times = Object.fromEntries(chosen.map(([name]) => [name, []]));
for (let run = 0; run < Number(flags.runs); run++) {
  for (const [name, { args, files }] of chosen) {
    reset({ ...suite, ...files });
    const { milliseconds, output } = timed(args);
    if (
      !new RegExp(`${FILES} (?:passed|of ${FILES} SUCCESS)`).test(stripVTControlCharacters(output))
    )
      throw new Error(`${name} did not pass:\n${output}`);
    times[name].push(milliseconds);
  }
}
for (const [name, list] of Object.entries(times))
  printRow([name, (median(list) / 1000).toFixed(1)]);
