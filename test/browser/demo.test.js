import path from 'node:path';
import { expect } from 'chai';
import { describeInBrowsers, visit } from '../support/browser.js';
import { start, WDS } from '../support/process.js';
import { checkout } from '../support/project.js';
import { freePort, LOOPBACK } from '../support/server.js';
import { runTests } from '../support/suite.js';

describeInBrowsers('the demo', browser => {
  it('works on jQuery, then on Zepto, then on jQuery again', async () => {
    const server = start([WDS, '--hostname', LOOPBACK, '--port', await freePort()], checkout);
    const [url] = await server.printed(/http:\/\/\S+/);
    const { page, errors } = await visit(url, browser);
    const vendors = [/^jQuery \d/, /^Zepto$/, /^jQuery \d/];
    for (const [added, vendor] of vendors.entries()) {
      await page.locator('#vendor', { hasText: vendor }).waitFor();
      await page.fill('[name=item]', `hat ${added}`);
      await page.click('button');
      await page.click(`text=Hat ${added}`);
      expect(await page.textContent('#summary')).to.equal(`${2 + added} of ${4 + added} packed`);
      await page.click('#switch');
    }
    expect(errors).to.deep.equal([]);
  }).timeout(90_000);

  it('runs its page of script tags on both, and keeps Zepto on the way there', async () => {
    const server = start([WDS, '--hostname', LOOPBACK, '--port', await freePort()], checkout);
    const [url] = await server.printed(/http:\/\/\S+/);
    const { page, errors } = await visit(`${url}?barewire=slim`, browser);
    await page.click('footer a');
    for (const vendor of ['Zepto', 'jQuery']) {
      await page.locator('body:has(textarea) #vendor', { hasText: vendor }).waitFor();
      await page.fill('textarea', 'Hello');
      expect(await page.textContent('#left')).to.equal('75 characters left');
      await page.click('#switch');
    }
    expect(errors).to.deep.equal([]);
  }).timeout(90_000);
});

describe("the demo's own tests", () => {
  it('pass under both environments', async () => {
    const { code, output } = await runTests(path.join(checkout, 'demo'), '--all-envs');
    expect(output).to.include('slim  3 passed, 0 failed\ndefault  3 passed, 0 failed');
    expect(code).to.equal(0);
  }).timeout(90_000);
});
