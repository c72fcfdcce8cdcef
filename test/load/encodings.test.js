import { expect } from 'chai';
import { dep } from '../support/project.js';
import { serve } from '../support/server.js';

describe('a file that is not valid Unicode', () => {
  const latin = text => Buffer.from(text, 'latin1');
  const cases = {
    'a.js': { 'a.js': latin(`export default '\xe9';`) },
    'a.json': { 'a.json': latin('"\xe9"') },
    'node_modules/dep/package.json': dep('', { 'package.json': latin('{"author":"Jos\xe9"}') }),
    'a.mjs': { 'a.mjs': Buffer.from('export default 1;', 'utf16le') },
  };
  for (const [name, files] of Object.entries(cases)) {
    it(`gets a warning that names the encoding: ${name}`, async () => {
      const server = await serve({
        ...files,
        'main.js': `import '${name.includes('/') ? 'dep' : `./${name}`}';`,
      });
      await server.get('/');
      expect(server.log()).to.include(`${name} is in an encoding other than UTF-8`);
    });
  }
});
