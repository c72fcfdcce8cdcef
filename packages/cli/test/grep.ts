// Mocha skips the tests that `grep` leaves out, but the runner then counts each of them as failed.
import type { Plugin } from '@web/dev-server-core';

/** Takes those tests out of the suites, between the end of Mocha's run and the runner's report. */
const SCRIPT = `<script>
Object.defineProperty(self, 'mocha', { configurable: true, set(mocha) {
  Object.defineProperty(self, 'mocha', { value: mocha, writable: true, enumerable: true });
  const { run } = mocha;
  const prune = suite => {
    const { grep, invert = false } = mocha.options;
    suite.tests = suite.tests.filter(test => test.state || !grep || (test.fullTitle().search(grep) >= 0) !== invert);
    suite.suites.forEach(prune);
  };
  mocha.run = done => run.call(mocha, failures => (prune(mocha.suite), done?.(failures)));
} });
</script>`;

export const grepPlugin: Plugin = {
  name: 'barewire-grep',
  transform(context) {
    const isTestPage = context.response.is('html') && context.URL.search.includes('wtr-');
    if (!isTestPage || typeof context.body !== 'string') return undefined;
    // The runner has put a script of its own at the first place where one can stand.
    return context.body.replace(/(?=<script type="module">window\.__WTR_CONFIG__)/, SCRIPT);
  },
};
