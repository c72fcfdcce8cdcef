import { barewire, testPage } from 'barewire';
import { runnerDefaults } from '../test/support/runner.js';

const files = `${import.meta.dirname}/test/*.test.js`;

export default {
  ...(await runnerDefaults()),
  rootDir: import.meta.dirname,
  files,
  groups: [{ name: 'slim', files, testRunnerHtml: testPage('slim') }],
  plugins: [barewire()],
};
