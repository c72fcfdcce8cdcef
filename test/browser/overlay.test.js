import { expect } from 'chai';
import { open } from '../support/browser.js';
import { adapters } from '../support/server.js';

describe('the error overlay', () => {
  const files = {
    'src/view.js': `\nimport { a } from './buton'; // <b id="out">\n`,
    'src/button.js': '',
  };

  for (const adapter of adapters) {
    it(`shows the frame, the importers and the remedy, and can be dismissed (${adapter})`, async () => {
      const { page, server } = await open(`import './src/view.js'; export default 1;`, files, {
        adapter,
      });
      const overlay = page.locator('barewire-overlay dialog');
      const text = await overlay.textContent();
      expect(text).to.include('src/view.js:2:19');
      expect(text).to.include(`> 2 | import { a } from './buton'; // <b id="out">`);
      expect(text).to.include('Did you mean "button"?');
      expect(await overlay.locator('li').allTextContents()).to.deep.equal([
        'main.js',
        'run.js',
        'index.html',
      ]);
      expect(server.log()).to.include('src/view.js:2:19: cannot import "./buton".');
      await page.click('text=Dismiss');
      expect(await overlay.count()).to.equal(0);
    });
  }

  it('stays away when the page catches the error', async () => {
    const tab = await open(`export default await import('absent').catch(() => 'caught');`);
    expect(await tab.result()).to.equal('caught');
    await tab.page.waitForLoadState('networkidle');
    expect(await tab.page.locator('barewire-overlay').count()).to.equal(0);
  });

  it('tells of a broken config, while the last good one stays in force', async () => {
    const config = { 'barewire.config.json': { define: { N: '1' } } };
    const tab = await open('export default N;', config);
    await tab.result();
    tab.server.write({ 'barewire.config.json': { defin: {} } });
    expect(await (await tab.reload()).becomes(1)).to.equal(1);
    expect(await tab.page.textContent('barewire-overlay dialog')).to.include(
      'Did you mean "define"?',
    );
  });
});
