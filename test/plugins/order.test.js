import { expect } from 'chai';
import { installed } from '../support/project.js';
import { serve } from '../support/server.js';

/** What each kind of transform was given, by file. */
async function textsSeen(files, setup, paths) {
  const seen = {};
  const recorder = enforce => ({
    name: `${enforce}`,
    enforce,
    transform(code, id) {
      (seen[id.replace(/.*\//, '')] ??= []).push([enforce ?? 'normal', code]);
    },
  });
  const plugins = [
    recorder('post'),
    recorder(undefined),
    recorder('pre'),
    ...(setup.plugins ?? []),
  ];
  const server = await serve(files, { options: { ...setup, plugins } });
  const answers = {};
  for (const [path, destination] of Object.entries(paths))
    answers[path] = await server.get(path, {
      'Sec-Fetch-Dest': destination,
      Accept: destination === 'style' ? 'text/css' : '*/*',
    });
  const having = (file, text) => [
    ...new Set(seen[file].filter(([, code]) => code.includes(text)).map(([kind]) => kind)),
  ];
  return { having, answers };
}

describe('the order of work on a module', () => {
  it('puts the compilers between the pre plugins and the others, and each runs once', async () => {
    const { having, answers } = await textsSeen(
      {
        ...installed('sass'),
        'postcss.config.cjs': `module.exports = { plugins: [{ postcssPlugin: 'mark', Once(root) { root.append('.marked {}'); } }] };`,
        'a.ts': 'export const a: number = 1;',
        'b.tsx': 'const n: number = 1; export default <p>{n}</p>;',
        'c.scss': '$tone: red; a { color: $tone }',
        'd.scss': '$tone: red; a { color: $tone; order: __N__ }',
        'e.scss': 'a { color: $given }',
        'f.scss': 'a { color: $absent }',
      },
      {
        plugins: [
          {
            name: 'filler',
            transform: code =>
              code.replace('__N__', '7').replace(/^(?=.*\$given)/, '$given: blue;'),
          },
        ],
      },
      {
        '/a.ts': 'script',
        '/b.tsx': 'script',
        '/c.scss': 'style',
        '/d.scss': 'style',
        '/e.scss': 'style',
        '/f.scss': 'style',
      },
    );
    expect(having('a.ts', ': number')).to.deep.equal(['pre']);
    expect(having('a.ts', 'a = 1')).to.deep.equal(['normal', 'post']);
    expect(having('b.tsx', ': number')).to.deep.equal(['pre']);
    expect(having('b.tsx', '<p>')).to.deep.equal(['pre']);
    expect(having('c.scss', '$tone')).to.deep.equal(['pre']);
    expect(having('c.scss', '.marked')).to.deep.equal(['normal', 'post']);
    for (const path of ['/c.scss', '/d.scss', '/e.scss'])
      expect(answers[path].text.match(/\.marked/g), path).to.have.length(1);
    expect(answers['/d.scss'].text).to.include('order: 7');
    // Only the plugin makes the first of these valid, and nothing the second.
    expect(answers['/e.scss'].text).to.include('color: blue');
    expect(answers['/f.scss'].text).to.include('Undefined variable');
  });

  it('compiles no file that a Vite config leaves to its plugins', async () => {
    const { having } = await textsSeen(
      {
        ...installed('vite'),
        'vite.config.mjs': 'export default { oxc: { exclude: /kept/ } };',
        'a.tsx': 'export default <p />;',
        'kept.tsx': 'export const n: number = <p />;',
      },
      { vite: true },
      { '/a.tsx': 'script', '/kept.tsx': 'script' },
    );
    expect(having('a.tsx', '<p />')).to.deep.equal(['pre']);
    expect(having('kept.tsx', 'number = <p />')).to.deep.equal(['pre', 'normal', 'post']);
  });
});
