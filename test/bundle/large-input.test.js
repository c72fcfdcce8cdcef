import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { CLI, runToEnd } from '../support/process.js';
import { createFolder, dep } from '../support/project.js';

const lines = (length, line) => Array.from({ length }, (_, at) => line(at)).join('\n');

async function build(files) {
  const page = '<!doctype html><script type="module" src="./main.js"></script>';
  const root = createFolder({ 'package.json': {}, 'index.html': page, ...files });
  // Rolldown reads the size of its stacks once, so this takes a process of its own.
  const { code, output } = await runToEnd([CLI, 'build'], root);
  const textOf = extension => {
    expect(code, output).to.equal(0);
    const dist = path.join(root, 'dist');
    const name = fs.readdirSync(dist, { recursive: true }).find(each => each.endsWith(extension));
    return fs.readFileSync(path.join(dist, name), 'utf8');
  };
  const logged = () =>
    execFileSync(process.execPath, ['--input-type=module'], { input: textOf('.js') })
      .toString()
      .trim();
  return { code, output, textOf, logged };
}

describe('a build of large input', () => {
  it('takes each form of nesting up to the limit', async () => {
    const { textOf } = await build({
      'main.js': `a = b${'.c()'.repeat(4900)};
        ${'a = '.repeat(3300)}1;
        ${'f(function () {'.repeat(490)}last()${'})'.repeat(490)};`,
    });
    expect(textOf('.js')).to.include('last()');
  });

  for (const start of ['export default', 'module.exports =']) {
    it(`refuses a dependency that nests past the limit after "${start}"`, async () => {
      const sum = `${start} ${'a + '.repeat(200_000)}1;`;
      const { code, output } = await build({ 'main.js': `import 'dep';`, ...dep(sum) });
      expect(code).to.equal(1);
      expect(output).to.match(/dep\/index\.js:1:\d+: cannot .*\n.*10000 operators/);
    });
  }

  it('takes all JSON that a browser takes, by import and by require', async () => {
    const { logged } = await build({
      'deep.json': `{ "list": ${'['.repeat(200)}${']'.repeat(200)} }`,
      'odd.json': String.raw`["\ud800", 1e999]`,
      'b.cjs': `module.exports = require('./odd.json');`,
      'main.js': `import all, { list } from './deep.json'; import odd from './b.cjs';
        console.log(JSON.stringify(list).length, all.list === list, odd[0].length, odd[1]);`,
    });
    expect(logged()).to.equal('400 true 1 Infinity');
  });

  it('keeps every rule of a very long sheet, without its spaces', async () => {
    const { textOf } = await build({
      'main.js': `import './a.css';`,
      'a.css': lines(20_000, at => `.a${at} { top: ${at % 2}px }`),
    });
    expect(textOf('.css').match(/\.a\d+\{top:/g)).to.have.length(20_000);
  });
});
