// What the test runner reads by itself passes the access check too.
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { createFolder, dep, installed } from '../support/project.js';
import { RUNNER_HOST } from '../support/runner.js';
import { textsIn, TOKEN } from '../support/secrets.js';
import { createSuite, expectToPass } from '../support/suite.js';

describe("the test runner's own reads", function () {
  this.timeout(120_000);

  it('give a page no other package by the route of the framework', async () => {
    const elsewhere = createFolder({ ...dep(''), 'own.js': '' });
    const urls = ['node_modules/dep/index.js', 'own.js'].map(
      name => `/__web-test-runner__/test-framework${elsewhere}/${name}`,
    );
    const test = `it('asks', async () => {
      const responses = await Promise.all(${JSON.stringify(urls)}.map(url => fetch(url)));
      console.log('statuses ' + responses.map(({ status }) => status));
    });`;
    const output = await expectToPass(createSuite({ 'test/a.test.js': test }), 1);
    expect(output).to.include('statuses 403,403');
  });

  it('let no command read, write or remove a closed file', async () => {
    const outside = createFolder({ 'notes.txt': TOKEN });
    const root = createSuite({
      ...installed('@web/test-runner-commands'),
      '.env': TOKEN,
      'test/open.txt': 'open',
      'test/away': { link: outside },
      'test/__snapshots__/a.test.snap.js': { link: '../../.env' },
      'test/a.test.js': `import { getSnapshots, readFile, removeFile, writeFile } from '@web/test-runner-commands';
        it('asks', async () => {
          const asked = ['open.txt', '../.env', 'away/notes.txt'].flatMap(path => [
            () => readFile({ path }), () => writeFile({ path, content: 'new' }), () => removeFile({ path })]);
          const answers = [];
          for (const ask of [...asked, getSnapshots])
            answers.push(await ask().catch(({ message }) => /secret|outside/.exec(message)?.[0] ?? message));
          console.log('answers ' + answers);
        });`,
    });
    const output = await expectToPass(root, 1);
    expect(output)
      .to.include('answers open,true,true,secret,secret,secret,outside,outside,outside,secret')
      .and.not.include(TOKEN);
    for (const file of [path.join(root, '.env'), path.join(outside, 'notes.txt')])
      expect(fs.readFileSync(file, 'utf8')).to.equal(TOKEN);
  });

  it('copy no closed file into the report of coverage', async function () {
    if (RUNNER_HOST === 'Localhost') this.skip();
    const map = { version: 3, sources: ['../.env'], sourcesContent: ['a'], mappings: 'AAAA' };
    const root = createSuite(
      {
        '.env': TOKEN,
        'src/open.js': 'export default 1;',
        'src/mapped.js': `self.a = 1;\n//# sourceMappingURL=data:application/json;base64,${btoa(JSON.stringify(map))}`,
        'test/a.test.js': `import '../src/open.js'; import '../src/mapped.js';
          it('names a secret', () => (0, eval)('1\\n//# sourceURL=' + location.origin + '/prod.env'));`,
        'prod.env': TOKEN,
      },
      {},
      'coverage: true',
    );
    await expectToPass(root, 1);
    const report = textsIn(path.join(root, 'coverage'));
    expect(report.filter(([, text]) => text.includes(TOKEN))).to.eql([]);
    expect(new Map(report).get('lcov.info')).to.include('SF:src/open.js');
  });
});
