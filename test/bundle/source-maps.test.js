import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { decode } from '@jridgewell/sourcemap-codec';
import { expect } from 'chai';
import { CLI, runToEnd } from '../support/process.js';
import { createFolder, html, write } from '../support/project.js';

const compiled = (name, map, first = `'${name} 1'`) => ({
  [`app/src/${name}.js`]: `console.log(${first});\nconsole.log('${name} 2');\n//# sourceMappingURL=maps/${name}.map`,
  [`app/src/maps/${name}.map`]:
    typeof map === 'string' ? map : { version: 3, names: [], mappings: 'AAAA;ACAA', ...map },
});

describe('the source maps of a build', () => {
  it('lead to each source of a compiled file, by a name that holds no path of the disk', async () => {
    const folder = createFolder();
    const root = path.join(folder, 'app');
    const files = {
      ...compiled(
        'edited',
        { sources: ['../one.ts', '../../two.ts'], sourcesContent: ['one', 'two'] },
        'process.env.NODE_ENV',
      ),
      ...compiled('rooted', { sourceRoot: '../lib', sources: ['three.ts', 'four.ts'] }),
      ...compiled('absolute', {
        sources: [path.join(folder, 'five.ts'), pathToFileURL(path.join(root, 'six.ts')).href],
      }),
      ...compiled('secret', {
        sources: ['webpack://seven.ts', '../../.env'],
        sourcesContent: [null, 'top-secret'],
      }),
      ...compiled('short', { sources: ['../eight.ts'] }),
      ...compiled('odd', { sources: [null, 7], names: null, sourcesContent: 'text' }),
      ...compiled('broken', '{'),
      'app/src/typed.ts': `console.log('typed' as string);`,
    };
    const imports = Object.keys(files)
      .filter(name => /\.[jt]s$/.test(name))
      .map(name => `import '${name.replace('app', '.')}';`);
    write(folder, {
      ...files,
      'app/package.json': {},
      'app/index.html': html(),
      'app/run.js': imports.join(''),
    });
    const { code, output } = await runToEnd([CLI, 'bundle', '--sourcemap'], root);
    expect(code, output).to.equal(0);

    const assets = path.join(root, 'dist/assets');
    const [script, text] = fs
      .readdirSync(assets)
      .sort()
      .map(name => fs.readFileSync(path.join(assets, name), 'utf8'));
    const map = JSON.parse(text);
    expect(text).to.not.include(path.basename(folder)).and.not.include('top-secret');
    expect(map.sources).to.include.members([
      '../src/one.ts',
      '../two.ts',
      '../src/lib/three.ts',
      '../src/lib/four.ts',
      '../five.ts',
      '../six.ts',
      '../src/maps/seven.ts',
      '../src/broken.js',
      '../src/typed.ts',
    ]);
    const [segments] = decode(map.mappings);
    const [, at] = segments.findLast(([column]) => column <= script.indexOf('edited 2'));
    expect([map.sources[at], map.sourcesContent[at]]).to.deep.equal(['../two.ts', 'two']);
  });
});
