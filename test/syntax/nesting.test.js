import { expect } from 'chai';
import { parseSyntax } from '../../packages/syntax/index.ts';
import { ROUTES, serve } from '../support/server.js';

const nest = (open, middle, close) => depth => open.repeat(depth) + middle + close.repeat(depth);

const FORMS = {
  arrays: nest('[', '', ']'),
  'arrays with brackets in strings': nest('["]", /]/, `]`, ', '', ']'),
  objects: nest('({a:', '1', '})'),
  templates: nest('`${', '1', '}`'),
  negations: nest('!', 'a', ''),
  constructions: nest('new ', 'a', ''),
  arrows: nest('a => ', '1', ''),
  assignments: nest('a = ', '1', ''),
  conditions: nest('a ? b : ', '1', ''),
  sums: nest('a + ', '1', ''),
  calls: nest('', 'a', '.b()'),
  indexes: nest('', 'a', '[0]'),
  loops: nest('for (;;) ', ';', ''),
  branches: nest('if (a) b; else ', ';', ''),
  'branches with commas': nest('if(a)b(),c();else ', ';', ''),
  'bodies on lines of their own': nest('if (a)\n', 'b', ''),
  labels: depth => `${Array.from({ length: depth }, (_, at) => `l${at}:`).join('')};`,
  blocks: nest('if (a) {} else ', ';', ''),
};

describe('the limit of nesting', () => {
  for (const [name, form] of Object.entries(FORMS)) {
    it(`lets ${name} nest 450 deep, and refuses 50,000`, () => {
      expect(parseSyntax(form(450), 'module')).not.to.be.an('error');
      expect(parseSyntax(form(50_000), 'module').reason).to.include('limit of 1000 levels');
    });
  }

  it('lies at 1,000 brackets', () => {
    expect(parseSyntax(FORMS.arrays(1000), 'module')).not.to.be.an('error');
    expect(parseSyntax(FORMS.arrays(1001), 'module').offset).to.equal(1000);
  });

  it('lies at 10,000 operators in a row', () => {
    expect(parseSyntax(FORMS.sums(10_000), 'module')).not.to.be.an('error');
    expect(parseSyntax(FORMS.sums(10_001), 'module')).to.be.an('error');
  });

  it('does not count what only follows one another', () => {
    for (const statement of [
      'a.b(c + 1);',
      'a = b\n',
      'a(b)\n',
      'if (a) b; else c;',
      'if (a) {}\n',
      'a = b // c.\n// d\n',
      'if (a) b()\n',
    ])
      expect(parseSyntax(statement.repeat(40_000), 'module'), statement).not.to.be.an('error');
  });

  it('does not count what stands in a string, a template, a comment or a pattern', () => {
    const text = '(a+'.repeat(20_000);
    for (const code of [
      `"${text}"`,
      `\`\${a}${text}\``,
      `/*${text}*/`,
      `a = /${'a|'.repeat(20_000)}/`,
    ])
      expect(parseSyntax(code, 'module'), code.slice(0, 9)).not.to.be.an('error');
  });

  it('does not count the cases of a switch', () => {
    const code = `switch (a) { ${'case 1: '.repeat(20_000)} }`;
    expect(parseSyntax(code, 'module')).not.to.be.an('error');
  });

  it('refuses a script whose tree would not fit in memory, but not a long string', async () => {
    const code = `console.log(process.title);\n${'a();'.repeat(700_000)}`;
    const server = await serve({ 'a.mjs': code, 'b.js': code });
    for (const name of ['a.mjs', 'b.js'])
      expect((await server.get(`/${name}`)).text)
        .to.include(name)
        .and.include('limit of 2000000 brackets');
    expect(parseSyntax(JSON.stringify(code), 'module')).not.to.be.an('error');
  });

  it('lies at 100 levels for a CSS module', async () => {
    const sheet = nest('.a{', 'color:red', '}');
    const server = await serve({ 'a.module.css': sheet(100), 'b.module.css': sheet(101) });
    const load = name => server.get(`${ROUTES}import.js?from=/main.js&specifier=./${name}`);
    expect((await load('a.module.css')).text).to.not.include('limit');
    expect((await load('b.module.css')).text)
      .to.include('b.module.css')
      .and.include('limit of 100 levels');
  });

  it('refuses an enum whose value is too long to work out', async () => {
    const server = await serve({ 'a.ts': `export enum E { A = 1, B = ${'A + '.repeat(9900)}1 }` });
    expect((await server.get('/a.ts')).text)
      .to.include('a.ts')
      .and.include('nests too deep');
  });

  it('keeps the server up for a module, for CommonJS, for TypeScript and for JSX', async () => {
    const files = {
      'a.js': `export default ${FORMS.arrays(50_000)};`,
      'b.js': `module.exports = ${FORMS.arrays(50_000)};`,
      'c.ts': `export default ${FORMS.arrows(50_000)};`,
      'd.tsx': `export default ${nest('<a>x, ', '', '</a>')(50_000)};`,
      'e.tsx': `export default ${nest('<a>x, y', '', '</a>')(50_000)};`,
      'f.ts': `export type T = ${nest('A<B, ', 'C', '>')(50_000)};`,
    };
    const server = await serve(files);
    for (const name of Object.keys(files))
      expect((await server.get(`/${name}`)).text)
        .to.include(name)
        .and.include('limit of 1000 levels');
  });
});
