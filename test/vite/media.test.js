import { expect } from 'chai';
import { letFilesAge } from '../support/cache.js';
import { createFolder, installed, shell, write } from '../support/project.js';
import { serveFolder } from '../support/server.js';

describe('what a plugin of a Vite config loads for an image', () => {
  it('is made once for each version of the file', async () => {
    const root = createFolder({
      'package.json': {},
      ...shell(),
      ...installed('vite'),
      'vite.config.mjs': `let runs = 0;
        export default { plugins: [{ name: 'resizer',
          load: id => (id.endsWith('.png?w=8') ? 'export default "run ' + ++runs + '"' : null),
          transformIndexHtml: { order: 'pre', handler: html => html.replace('<body>', '<body>runs: ' + runs) } }] };`,
      'main.js': `export { default } from './a.png?w=8';`,
      'a.png': 'one',
    });
    await letFilesAge();
    const server = await serveFolder(root);
    const runsBeforeNextLoad = async () => /runs: (\d+)/.exec((await server.get('/')).text)[1];
    await server.get('/');
    await server.get('/');
    expect(await runsBeforeNextLoad()).to.equal('1');
    write(root, { 'a.png': 'another' });
    await letFilesAge();
    await server.get('/');
    expect(await runsBeforeNextLoad()).to.equal('2');
  });
});
