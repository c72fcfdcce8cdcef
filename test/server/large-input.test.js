import { expect } from 'chai';
import { Project } from '../../packages/project/index.ts';
import { outlineOf } from '../../packages/page/html.ts';
import { validateOptions } from '../../packages/resolve/index.ts';
import { createFolder } from '../support/project.js';
import { serve } from '../support/server.js';

const many = (length, entry) => Object.fromEntries(Array.from({ length }, (_, at) => entry(at)));

describe('large input', () => {
  it('refuses a glob whose wildcards multiply, in any of its names', async () => {
    const globs = [`${'**/a/'.repeat(12)}*.js`, `${'*a*/'.repeat(12)}b.js`, '**/a/**/*.test.*'];
    const server = await serve({
      'p/a/b.test.js': '',
      ...many(3, at => [`${at}.js`, `export default import.meta.glob('./p/${globs[at]}');`]),
    });
    for (const name of ['0.js', '1.js'])
      expect((await server.get(`/${name}`)).text)
        .to.include(name)
        .and.include('limit of 4 wildcards');
    expect((await server.get('/2.js')).text).not.to.include('limit of 4 wildcards');
  });

  it('refuses such a glob among the files to deny', () => {
    const { access } = new Project(createFolder({}), {});
    expect(() => access.deny(['**/a/'.repeat(12)])).to.throw('limit of 4 wildcards');
  });

  it('takes a chain of 64 aliases, and refuses a longer one by its first name', () => {
    const chain = length => ({ alias: many(length, at => [`a${at}`, `a${at + 1}`]) });
    expect(validateOptions(chain(64)).alias.a0).to.equal('a1');
    expect(() => validateOptions(chain(65))).to.throw(/"a\d+" starts a chain.*limit of 64/);
  });

  it('knows the place of each attribute in each <noscript>', () => {
    const html = `<!doctype html><body>
      <noscript><b><img src="a.png"><p>a</b></p></noscript> text
      <noscript><template><noscript><img src="b.png"></noscript></template></noscript>`;
    const places = outlineOf(html).fileAttributes.map(({ range }) => html.slice(...range));
    expect(places).to.deep.equal(['src="a.png"', 'src="b.png"']);
  });
});
