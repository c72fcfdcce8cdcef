import { expect } from 'chai';
import { barewire } from 'barewire';
import { Project } from '../../packages/project/index.ts';
import { Resolvers, readConfig } from '../../packages/resolve/index.ts';
import { createFolder } from '../support/project.js';

describe('options', () => {
  const refusals = {
    'an unknown key': [{ aliases: {} }, /no option "aliases"\.\nDid you mean "alias"\?/],
    'an unknown key in an environment': [
      { environments: { a: { mod: 'x' } } },
      /"environments.a.mod"\.\nDid you mean "mode"\?/,
    ],
    'an unknown environment': [
      { environments: { slim: {} }, environment: 'slimm' },
      /no environment "slimm"\.\nDid you mean "slim"\?/,
    ],
    'a loop of aliases': [{ alias: { a: 'b', b: 'c', c: 'b' } }, /a → b → c → b/],
    'a loop in one environment only': [
      { alias: { a: 'b' }, environments: { x: { alias: { b: 'a' } } } },
      /a → b → a/,
    ],
    'a loop of environments': [
      { environments: { a: { extends: 'b' }, b: { extends: 'a' } } },
      /a → b → a/,
    ],
    'a value of the wrong type': [{ alias: { a: true } }, /"alias.a" is true\.\nIt must be/],
    'a proxy entry with no target': [
      { proxy: { '/a': { ws: true } } },
      /"proxy.\/a.target" is undefined/,
    ],
    'an unknown key in a proxy entry': [
      { proxy: { '/a': { taget: 'http://a' } } },
      /Did you mean "target"/,
    ],
    'a proxy key that is no pattern': [
      { proxy: { '^(': 'http://a' } },
      /must be a regular expression/,
    ],
    'an alias key that is no pattern': [{ alias: { '^(': 'a' } }, /must be a regular expression/],
    'an unknown key in css': [{ css: { module: {} } }, /Did you mean "modules"/],
    'PostCSS plugins by name': [{ css: { postcss: { plugins: { a: {} } } } }, /are an array/],
    'a define that is no expression': [{ define: { URL_: '/v2' } }, /JSON.stringify\("\/v2"\)/],
  };
  for (const [name, [options, message]] of Object.entries(refusals))
    it(`refuses ${name}`, () => expect(() => barewire(options)).to.throw(message));

  it('lays an environment over those that it extends, and those over the top level', () => {
    const project = new Project(createFolder(), {
      alias: { a: 'top', b: 'top', c: 'top' },
      conditions: ['one'],
      environments: {
        base: { alias: { b: 'base', c: 'base' }, mode: 'production', define: { A: '1' } },
        leaf: { extends: 'base', alias: { c: 'leaf' }, conditions: ['two'], define: { B: '2' } },
      },
    });
    expect(new Resolvers(project).get('leaf').environment).to.deep.include({
      alias: { a: 'top', b: 'base', c: 'leaf' },
      mode: 'production',
      conditions: ['one', 'two'],
      define: { A: '1', B: '2' },
    });
  });

  describe('in a config file', () => {
    const json = '{\r\n"alias": { "ä": "b" }\r\n}';
    const files = {
      'a module': { 'barewire.config.mjs': `export default ${json}` },
      JSON: { 'barewire.config.json': json },
      'JSON with a byte-order mark': { 'barewire.config.json': `\ufeff${json}` },
      'JSON in UTF-16': { 'barewire.config.json': Buffer.from(`\ufeff${json}`, 'utf16le') },
    };
    for (const [name, file] of Object.entries(files)) {
      it(`are read from ${name}`, async () => {
        expect(await readConfig(createFolder(file))).to.deep.equal({ alias: { ä: 'b' } });
      });
    }

    it('are refused with the name of the file', async () => {
      const folder = createFolder({ 'barewire.config.json': { stict: true } });
      const { message } = await readConfig(folder).catch(error => error);
      expect(message).to.match(/^barewire.config.json: .*"stict"\.\nDid you mean "strict"/);
    });
  });
});
