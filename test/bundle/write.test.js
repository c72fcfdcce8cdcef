import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import { writeOutput } from '../../packages/bundle/index.js';
import { Project } from '../../packages/project/index.js';
import { defer } from '../support/cleanup.js';
import { failChanges, ignoreCaseIn, treeOf } from '../support/file-systems.js';
import { createFolder, write } from '../support/project.js';

const LIST = '.barewire-files.json';

/** A project whose builds go to `folder`. The names of `files` count from the root. */
function site(files = {}, folder = 'docs', root = createFolder()) {
  write(root, files);
  const out = path.join(root, folder);
  const build = built => writeOutput(new Project(root, {}), out, new Map(Object.entries(built)));
  return {
    root,
    out,
    build,
    list: () => JSON.parse(fs.readFileSync(path.join(out, LIST), 'utf8')),
    files() {
      const tree = treeOf(out);
      delete tree[LIST];
      return tree;
    },
    /** The build must fail, naming `words`, and change nothing. */
    refuses(built, ...words) {
      const before = treeOf(root);
      for (const word of words) expect(() => build(built)).to.throw(word);
      expect(treeOf(root)).to.deep.equal(before);
    },
  };
}

const git = (cwd, ...args) => execFileSync('git', args, { cwd, stdio: 'pipe' });

describe('writing a build', () => {
  it('replaces and removes its own files, and leaves the others', () => {
    const { build, files, list } = site({ 'docs/CNAME': 'mine', 'docs/old/note.txt': 'mine' });
    build({ 'index.html': '1', 'old/a.js': '1', 'gone/deep/a.js': '1' });
    build({ 'index.html': '2', 'new/a.js': '2' });
    expect(files()).to.deep.equal({
      CNAME: 'mine',
      'old/note.txt': 'mine',
      'index.html': '2',
      'new/a.js': '2',
    });
    expect(list()).to.have.members(['index.html', 'new/a.js']);
  });

  it('stops at a file that it did not write, with its name and the remedy', () => {
    site({ 'admin/index.html': 'mine', 'admin/b.txt': 'mine' }, 'admin').refuses(
      { 'a.js': '1', 'index.html': '1', 'b.txt': '1' },
      'admin/index.html',
      'admin/b.txt',
      'Move or delete them',
    );
  });

  for (const folder of ['docs', 'dist']) {
    it(`never takes over a file of ${folder} that has the same bytes`, () => {
      const { build, files, list } = site({ [`${folder}/CNAME`]: 'example.test' }, folder);
      build({ CNAME: 'example.test', 'index.html': '1' });
      expect(list()).to.deep.equal(['index.html']);
      build({ 'index.html': '2' });
      expect(files()).to.deep.equal({ CNAME: 'example.test', 'index.html': '2' });
    });

    it(`neither empties a folder nor writes through a link in ${folder}`, () => {
      const { refuses } = site(
        {
          [`${folder}/page/a.txt`]: 'mine',
          [`${folder}/assets`]: { link: '../src' },
          'src/a.js': 'mine',
        },
        folder,
      );
      refuses({ page: '1' }, `${folder}/page/a.txt`);
      refuses({ 'assets/a.js': '1' }, `${folder}/assets (a link)`);
      refuses({ 'assets/new.js': '1' }, `${folder}/assets (a link)`);
    });
  }

  it('turns a file of its own into a folder, and back', () => {
    const { build, files } = site();
    for (const built of [{ a: '1' }, { 'a/b/c': '2', 'a/d': '2' }, { a: '3' }]) {
      build(built);
      expect(files()).to.deep.equal(built);
    }
  });

  it('stops at a file where a folder must go, and at a link where its own file was', () => {
    const { root, build, refuses } = site({ 'docs/assets': 'mine', 'mine.html': 'mine' });
    refuses({ 'assets/a.js': '1' }, 'docs/assets');
    build({ 'index.html': '1' });
    write(root, { 'docs/index.html': { link: '../mine.html' } });
    refuses({ 'index.html': '2' }, 'docs/index.html (a link)');
  });

  it('refuses a build that has a file and a folder of one name', () => {
    const { build, refuses } = site();
    build({ 'index.html': '1' });
    refuses({ assets: '2', 'assets/a.js': '2' }, 'both assets and assets/a.js');
  });

  it('writes into the folder that a link leads to', () => {
    const { root, build } = site({ docs: { link: 'real' }, 'real/mine.txt': 'mine' });
    build({ 'a.js': '1' });
    build({ 'b.js': '2' });
    expect(treeOf(root)).to.have.keys('docs', 'real/mine.txt', 'real/b.js', `real/${LIST}`);
  });

  describe("with another tool's old output in the way", () => {
    const old = folder => ({ [`${folder}/index.html`]: 'old', [`${folder}/other.js`]: 'old' });
    const page = { 'index.html': 'new' };
    function repository(ignored, more = {}) {
      const project = site({ ...old('out'), '.gitignore': ignored, ...more }, 'out');
      git(project.root, 'init');
      return project;
    }

    it('replaces it in dist, and a link there without touching what it leads to', () => {
      const { root, build, files } = site(
        {
          ...old('dist'),
          'dist/assets': 'old',
          'dist/a.txt': { link: '../a.txt' },
          'a.txt': 'mine',
        },
        'dist',
      );
      const built = { ...page, 'assets/a.js': 'new', 'a.txt': 'new' };
      build(built);
      expect(files()).to.deep.equal({ ...built, 'other.js': 'old' });
      expect(treeOf(root)['a.txt']).to.equal('mine');
    });

    it('does not take a link named dist, or a dist elsewhere, for dist', () => {
      site({ ...old('admin'), dist: { link: 'admin' } }, 'dist').refuses(page, 'admin/index.html');
      site(old('vendor/dist'), 'vendor/dist').refuses(page, 'vendor/dist/index.html');
    });

    for (const ignored of ['out', '/out/', 'o*t/', 'out/*']) {
      it(`replaces it where git ignores ${ignored}`, () => {
        const { build, files } = repository(ignored);
        build(page);
        expect(files()).to.deep.equal({ ...page, 'other.js': 'old' });
      });
    }

    for (const ignored of ['', '*.html', 'out\n!out', 'out/*\n!out/index.html', '*']) {
      it(`stops where git ignores ${JSON.stringify(ignored)}`, () => {
        repository(ignored).refuses(page, 'out/index.html');
      });
    }

    it('stops at a file that git tracks in an ignored folder', () => {
      const { root, refuses } = repository('out');
      git(root, 'add', '--force', 'out/index.html');
      refuses(page, 'out/index.html');
    });

    it('stops where there is no repository, or no git', () => {
      site({ ...old('out'), '.gitignore': 'out' }, 'out').refuses(page, 'out/index.html');
      const [{ refuses }, { PATH }] = [repository('out'), process.env];
      defer(() => void (process.env.PATH = PATH));
      process.env.PATH = createFolder();
      refuses(page, 'out/index.html');
    });
  });

  describe('with a list', () => {
    it('that the first release wrote, reads it whole', () => {
      const text = `["robots.txt",".well-known/a b.txt","café/Menu.PDF","assets/run-B0dFx_-1.js","assets/run-B0dFx_-1.js.map","more/index.html","index.html"]`;
      const listed = JSON.parse(text).map(name => [`docs/${name}`, 'old']);
      const { build, files } = site({
        ...Object.fromEntries(listed),
        [`docs/${LIST}`]: text,
        'docs/CNAME': 'mine',
      });
      build({ 'index.html': 'new' });
      expect(files()).to.deep.equal({ 'index.html': 'new', CNAME: 'mine' });
    });

    it('that names what no build wrote, removes none of it', () => {
      const mine = {
        'main.js': 'mine',
        'docs/up': { link: '..' },
        'docs/beside': { link: 'folder' },
        'docs/folder/a.txt': 'mine',
        'docs/.git/HEAD': 'mine',
        'docs/.env': 'mine',
      };
      const { root, build } = site(mine);
      const names = [
        '../main.js',
        'up/main.js',
        'up',
        'beside/a.txt',
        'folder',
        'x/../folder/a.txt',
      ];
      const odd = [
        path.join(root, 'main.js'),
        '.git/HEAD',
        '.env',
        '',
        '.',
        '/',
        'a\0b',
        'n'.repeat(5000),
        7,
        null,
        {},
      ];
      write(root, { [`docs/${LIST}`]: [...names, ...odd] });
      build({ 'a.js': '1' });
      expect(treeOf(root)).to.deep.equal({
        ...mine,
        'docs/a.js': '1',
        [`docs/${LIST}`]: '["a.js"]',
      });
    });

    for (const damaged of ['["index.ht', '', '{"index.html":1}', { link: '../mine.json' }]) {
      it(`that is ${JSON.stringify(damaged)}, takes no file for its own`, () => {
        const mine = { 'mine.json': '["index.html"]', 'docs/index.html': 'old' };
        const { root, build, refuses } = site({ ...mine, [`docs/${LIST}`]: damaged });
        refuses({ 'index.html': 'new' }, 'is damaged', 'docs/index.html');
        build({ 'a.js': '1' });
        expect(treeOf(root)).to.deep.equal({
          ...mine,
          'docs/a.js': '1',
          [`docs/${LIST}`]: '["a.js"]',
        });
      });
    }

    it('in the public folder, keeps its own', () => {
      const { build, list } = site();
      build({ [LIST]: '["CNAME"]', 'a.js': '1' });
      expect(list()).to.deep.equal(['a.js']);
    });
  });

  describe('that is cut short', () => {
    const first = { 'index.html': '1', 'assets/a.js': '1', moved: '1' };
    const second = { 'index.html': '2', 'assets/b.js': '2', 'moved/a.txt': '2' };

    it('at any step leaves a page whose files exist, and nothing that the next build cannot clear', () => {
      let step = 0;
      for (let isDone = false; !isDone; step++) {
        const { build, files } = site({ 'docs/CNAME': 'mine' });
        build(first);
        // Nothing happens after this step, as if the process had been killed.
        const restore = failChanges(count => count >= step);
        try {
          build(second);
          isDone = true;
        } catch (error) {
          expect(error.message).to.include('Cannot write the build');
        }
        restore();
        expect(files()).to.have.property(
          files()['index.html'] === '1' ? 'assets/a.js' : 'assets/b.js',
        );
        build({ 'index.html': '3' });
        expect(files(), `step ${step}`).to.deep.equal({ CNAME: 'mine', 'index.html': '3' });
      }
      expect(step).to.be.above(15);
    });

    it('by a full disk leaves the last output whole', () => {
      const { build, refuses } = site();
      build(first);
      failChanges((_, name, file) => name === 'writeFileSync' && file.endsWith('a.txt'));
      refuses(second, 'no space left');
    });
  });

  describe('where the file system ignores case', () => {
    function caseless(files) {
      const project = site(files);
      ignoreCaseIn(project.root);
      return project;
    }

    it('renames a file or a folder to another case, and keeps it', () => {
      const { build, files } = caseless();
      for (const built of [
        { 'Logo.png': '1', 'Img/a.png': '1' },
        { 'logo.png': '2', 'img/a.png': '1' },
        { 'LOGO.png': '2', 'IMG/A.png': '3' },
      ]) {
        build(built);
        expect(files()).to.deep.equal(built);
      }
    });

    it('refuses two files that differ only in case', () => {
      const { build, refuses } = caseless();
      build({ 'index.html': '1' });
      refuses({ 'Logo.png': '1', 'logo.png': '2' }, 'both Logo.png and logo.png');
    });

    it("neither replaces nor removes the user's file in another case", () => {
      const { build, refuses, files } = caseless({
        'docs/INDEX.html': 'mine',
        [`docs/${LIST}`]: ['index.html'],
      });
      refuses({ 'index.html': '1' }, 'docs/INDEX.html');
      build({ 'a.js': '1' });
      expect(files()).to.deep.equal({ 'INDEX.html': 'mine', 'a.js': '1' });
    });
  });

  for (const ignoresCase of [false, true]) {
    it(`loses no file of the user's in any run of builds${ignoresCase ? ', where case is ignored' : ''}`, () => {
      const name = fc
        .array(fc.constantFrom('a', 'A', 'b'), { minLength: 1, maxLength: 2 })
        .map(parts => parts.join('/'));
      const tree = fc.dictionary(name, fc.constantFrom('1', '2'), { maxKeys: 3 });
      const step = fc.record({ added: name, text: fc.constantFrom('1', 'mine'), built: tree });
      const folder = createFolder();
      if (ignoresCase) ignoreCaseIn(folder);
      let [runs, builds] = [0, 0];
      const property = fc.property(fc.array(step, { maxLength: 5 }), steps => {
        const { out, build } = site(
          {},
          'docs',
          fs.mkdirSync(path.join(folder, `${runs++}`), { recursive: true }),
        );
        const read = each => fs.readFileSync(path.join(out, each), 'utf8');
        const mine = {};
        for (const { added, text, built } of steps) {
          try {
            fs.mkdirSync(path.dirname(path.join(out, added)), { recursive: true });
            fs.writeFileSync(path.join(out, added), text, { flag: 'wx' });
            mine[added] = text;
          } catch (error) {
            expect(error.code).to.be.oneOf(['EEXIST', 'ENOTDIR', 'EISDIR']);
          }
          let expected = Object.entries(mine);
          try {
            build(built);
            expected = [...expected, ...Object.entries(built)];
            builds++;
          } catch (error) {
            expect(error.message).to.match(/in the way|need the same place/);
          }
          for (const [each, content] of expected) expect(read(each), each).to.equal(content);
        }
      });
      fc.assert(property, { seed: 3, numRuns: 150 });
      expect(builds).to.be.above(50);
    });
  }
});
