import path from 'node:path';
import { expect } from 'chai';
import { Project } from '../../packages/project/index.ts';
import { Resolvers } from '../../packages/resolve/index.ts';
import { createFolder, dep, pkg } from '../support/project.js';

/** The file from the root, the URL, or else the explanation. */
function resolve(specifier, files, options = {}, importer = 'main.js') {
  const root = createFolder(files);
  const project = new Project(root, options);
  const found = new Resolvers(project).get().resolve(specifier, path.join(root, importer));
  if (found.kind === 'miss') return `${found.reason}\n${found.remedy}`;
  return found.kind === 'file' ? project.disk.show(found.path) : (found.url ?? found.kind);
}

describe('the resolver', () => {
  const lib = folder => pkg('lib', {}, { 'index.js': '', 'part.js': '' }, folder);
  const inDep = 'node_modules/dep/index.js';

  it('lets a name alias cover subpaths, and the longest key win', () => {
    const options = { alias: { old: 'lib', 'old/special': './mine.js' } };
    const files = { ...lib(), 'mine.js': '' };
    expect(resolve('old/part', files, options)).to.equal('node_modules/lib/part.js');
    expect(resolve('old/special', files, options)).to.equal('mine.js');
  });

  it('finds the file that a typo means in a large folder', () => {
    const others = Array.from({ length: 1000 }, (_, at) => [`${at.toString(36)}-part.js`, '']);
    const files = { ...Object.fromEntries(others), 'Header.js': '' };
    expect(resolve('./heeder.js', files)).to.include('Did you mean "Header.js"?');
  });

  it('leads an alias to a URL', () => {
    const alias = { 'cdn/': 'https://cdn.test/v1/' };
    expect(resolve('cdn/a.js', {}, { alias })).to.equal('https://cdn.test/v1/a.js');
  });

  it('applies a folder scope inside that folder only', () => {
    const files = { ...lib(), 'legacy/a.js': '', 'old.js': '' };
    const options = { scopes: { './legacy': { lib: './old.js' } } };
    expect(resolve('lib', files, options, 'legacy/a.js')).to.equal('old.js');
    expect(resolve('lib', files, options)).to.equal('node_modules/lib/index.js');
  });

  it('takes a deduped package from the root', () => {
    const files = { ...lib(), ...dep(''), ...lib('node_modules/dep/node_modules/lib') };
    expect(resolve('lib', files, {}, inDep)).to.equal('node_modules/dep/node_modules/lib/index.js');
    expect(resolve('lib', files, { dedupe: ['lib'] }, inDep)).to.equal('node_modules/lib/index.js');
  });

  it('prefers a declared dependency to baseUrl', () => {
    const files = { ...lib(), 'src/lib.js': '' };
    const declared = { ...files, 'package.json': { dependencies: { lib: '1' } } };
    expect(resolve('lib', files, { baseUrl: 'src' })).to.equal('src/lib.js');
    expect(resolve('lib', declared, { baseUrl: 'src' })).to.equal('node_modules/lib/index.js');
  });

  it('follows the extensions, mainFields and conditions options', () => {
    const both = { 'a.js': '', 'b.js': '' };
    const fields = dep('', both, { module: 'a.js', main: 'b.js' });
    const conditional = dep('', both, { exports: { edge: './b.js', default: './a.js' } });
    expect(resolve('./a', { 'a.js': '', 'a.es': '' }, { extensions: ['.es'] })).to.equal('a.es');
    expect(resolve('dep', fields, { mainFields: ['main'] })).to.equal('node_modules/dep/b.js');
    expect(resolve('dep', conditional, { conditions: ['edge'] })).to.equal('node_modules/dep/b.js');
  });

  it('asks for whole names under "strict", in own files only', () => {
    const files = { 'a.js': '', ...dep('', { 'a.js': '' }) };
    expect(resolve('./a', files, { strict: true })).to.include('Write "./a.js" instead');
    expect(resolve('./a', files, { strict: true }, inDep)).to.equal('node_modules/dep/a.js');
  });

  it('takes a built-in from an alias, then an installed package, then its own stock', () => {
    const files = { ...pkg('events', {}, { 'index.js': '' }), 'mine.js': '' };
    expect(resolve('node:events', files, { alias: { events: './mine.js' } })).to.equal('mine.js');
    expect(resolve('node:events', files)).to.equal('node_modules/events/index.js');
    expect(resolve('node:events', {})).to.match(/^\.\.\/.*node_modules\/events\/events.js$/);
  });

  describe('explains', () => {
    const nested = JSON.parse(`${'{"default":'.repeat(500)}"./index.js"${'}'.repeat(500)}`);
    const cases = {
      'a typo in a file name': ['./buton', { 'button.js': '' }, 'Did you mean "button"?'],
      'a typo beside a wrong case': ['./Lsit', { 'list.js': '' }, 'Did you mean "list"?'],
      'a name from a legacy encoding': [
        '#a',
        { 'package.json': Buffer.from('{"imports":{"#a":"./é.js"}}', 'latin1'), 'é.js': '' },
        'Save it as UTF-8.',
      ],
      'a typo in a package name': ['dpe', dep(''), 'Did you mean "dep"?'],
      'exports that nest too deep': ['dep', dep('', {}, { exports: nested }), 'limit of 64 levels'],
      'a manifest that is no object': ['dep', dep('', { 'package.json': '[]' }), 'JSON object'],
      'a loop of links': ['./a', { a: { link: 'b' }, b: { link: 'a' } }, 'There is no file a.'],
      'a tsconfig that extends nothing': [
        'dep',
        { 'tsconfig.json': { extends: './gone.json' } },
        'tsconfig.json cannot be used',
      ],
    };
    // Other systems find the file in any case.
    if (process.platform === 'linux') {
      cases['wrong letter case'] = ['./Button.js', { 'button.js': '' }, 'letter case is wrong'];
      cases['decomposed accents'] = ['./e\u0301.js', { '\u00e9.js': '' }, 'another Unicode form'];
    }
    for (const [name, [specifier, files, words]] of Object.entries(cases))
      it(name, () => expect(resolve(specifier, files)).to.include(words));
  });
});
