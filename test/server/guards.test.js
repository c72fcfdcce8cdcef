import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { WebSocket } from 'ws';
import { open, run } from '../support/browser.js';
import { checkout, dep, esm, installed, pkg, value } from '../support/project.js';
import { adapters, ROUTES, serve } from '../support/server.js';

const SECRET = 'hush-hush';
const OUTSIDE = '/__wds-outside-root__/1';
const SECRETS = ['.env', '.env.local', '.npmrc', '.git/config', 'certs/site.pem', 'certs/site.key'];

const project = {
  ...Object.fromEntries(SECRETS.map(name => [`web/${name}`, SECRET])),
  'private/notes.js': `module.exports = '${SECRET}';`,
  'web/notes.js': { link: '../private/notes.js' },
  'web/innocent.js': { link: '.env' },
  'web/main.js': `import 'reached';`,
  ...pkg('reached', esm, { 'index.js': '', 'data.txt': 'open', '.env': SECRET }),
  ...pkg('unreached', esm, { 'index.js': value(SECRET) }),
};

/** Every way in which the server can be asked for the file at a URL path. */
const routesTo = file => [
  file,
  `${file}?barewire=&raw`,
  file.replace(/[a-z.](?=[^/]*$)/g, char => `%${char.charCodeAt(0).toString(16)}`),
  file.replace(/\/([^/]*)$/, '/x/../$1'),
  ...['closure', 'commonjs', 'stars', 'map'].map(route => `${ROUTES}${route}${file}.js`),
  `${ROUTES}require.json?from=/main.js&specifier=${file}`,
];

for (const adapter of adapters) {
  describe(`guards (${adapter})`, () => {
    const start = options => serve(project, { adapter, root: 'web', options });

    async function expectRefused(server, files) {
      for (const file of files) {
        expect((await server.get(file)).status, file).to.equal(403);
        for (const url of routesTo(file)) {
          const { status, text } = await server.get(url);
          expect(text, url).to.not.include(SECRET);
          expect(status, url).to.be.below(500);
        }
      }
    }

    it('never serve secrets, even through a link or from an allowed folder', async () => {
      const files = [
        ...SECRETS.map(name => `/${name}`),
        '/innocent.js',
        `${OUTSIDE}/node_modules/reached/.env`,
      ];
      await expectRefused(await start({ allow: ['..'] }), files);
    });

    it('serve nothing above the root that resolution did not reach', async () => {
      const server = await start();
      await server.get('/main.js');
      await expectRefused(server, [
        '/notes.js',
        `${OUTSIDE}/private/notes.js`,
        `${OUTSIDE}/node_modules/unreached/index.js`,
      ]);
      expect((await server.get(`${OUTSIDE}/node_modules/reached/data.txt`)).text).to.equal('open');
    });

    it('serve what "allow" names', async () => {
      const server = await start({ allow: ['../private'] });
      expect((await server.get(`${OUTSIDE}/private/notes.js`)).text).to.include(SECRET);
    });

    it('answer known hosts only, with no CORS header', async () => {
      const server = await start({ allowedHosts: ['dev.test', '.team.test'] });
      for (const Host of [
        'localhost:1',
        'app.localhost',
        '192.0.2.1:80',
        '[::1]:1',
        'dev.test',
        'a.team.test',
      ]) {
        const { status, headers } = await server.get('/main.js', {
          Host,
          Origin: 'http://other.test',
        });
        expect(status, Host).to.equal(200);
        expect(headers).to.not.have.property('access-control-allow-origin');
      }
      for (const Host of ['other.test', 'localhost.other.test', 'a.dev.test']) {
        const { status, text } = await server.get('/main.js', { Host });
        expect(status, Host).to.equal(403);
        expect(text).to.include('"allowedHosts"');
      }
    });

    it('outlive malformed URLs and loops of links', async () => {
      const server = await start();
      server.write({ 'web/a.js': { link: 'b.js' }, 'web/b.js': { link: 'a.js' } });
      const urls = [
        '/%',
        '/%E0%A4%A.js',
        '/a%00.js',
        '/a.js',
        `/${'a'.repeat(5000)}.js`,
        '/main.js?barewire=%',
      ];
      const routes = [
        'pack/x.js',
        'failure/x.js',
        'commonjs/%.js',
        'import.json',
        'require/%.js',
        'mount/x/y.js',
      ];
      for (const url of [
        ...urls,
        '/__wds-outside-root__/x/a',
        ...routes.map(route => ROUTES + route),
      ])
        expect((await server.get(url)).status, url).to.be.within(400, 499);
      expect((await server.get('/main.js')).status).to.equal(200);
    });
  });
}

describe('guards', () => {
  it('serve the workspace that the root belongs to', async () => {
    const server = await serve(
      { ...project, 'package.json': { workspaces: ['web'] } },
      { root: 'web' },
    );
    expect((await server.get(`${OUTSIDE}/private/notes.js`)).status).to.equal(200);
  });

  it('refuse an import of a file outside, and name the option', async () => {
    const tab = await open(
      '',
      { ...project, 'web/main.js': `export { default } from '../private/notes.js';` },
      { root: 'web' },
    );
    expect(await tab.error()).to.include('Add its folder to the "allow" option.');
  });

  it('let only pages of the same origin open the reload socket', async () => {
    const { origin } = await serve({}, { config: { watch: true } });
    const connect = async from => {
      const socket = new WebSocket(`${origin.replace('http', 'ws')}/wds`, { origin: from });
      return once(socket, 'open').then(
        () => (socket.close(), 'open'),
        error => error.message,
      );
    };
    expect(await connect(origin)).to.equal('open');
    expect(await connect('http://other.test')).to.include('401');
  });

  it('keep specifiers, export names and paths as text', async () => {
    const odd = `a'"\`\${x}</script><!--`;
    const file = `${odd.replace('/', '')}.js`;
    const files = dep(
      `exports[${JSON.stringify(odd)}] = require(${JSON.stringify(`./${file}`)});`,
      { [file]: 'module.exports = 1' },
    );
    const main = `import { ${JSON.stringify(odd)} as a } from 'dep'; import b from ${JSON.stringify(`./${file}`)};
      export default [a, b, await import(${JSON.stringify(odd)}).catch(error => error.message.includes('</script>'))];`;
    expect(await run(main, { ...files, [file]: value(2) })).to.deep.equal([1, 2, true]);
  });

  it('put no absolute path of the disk in a URL', async () => {
    const main = `import 'lit'; import 'buffer'; import 'reached'; export default 1;`;
    const files = { ...project, ...installed('lit'), 'web/main.js': main };
    const tab = await open(main, files, { root: 'web', options: { pack: false } });
    await tab.result();
    for (const folder of [checkout, tab.server.folder])
      expect(tab.requests.join()).to.not.include(`${folder}/`);
  });

  it('load a 10 MB source file, and refuse one past the limit', async () => {
    const main = `import a from './big.js'; export default [a, await import('./huge.js').catch(error => error.message)];`;
    const tab = await open(main, {
      'big.js': `let n = 0;\n${'n++;      '.repeat(1e6)}\nexport default n;`,
      'huge.js': '',
    });
    fs.truncateSync(path.join(tab.server.folder, 'huge.js'), 65 << 20);
    const [count, message] = await (await tab.reload()).result();
    expect(count).to.equal(1e6);
    expect(message).to.include('huge.js is larger than the limit of 64 MB');
  });
});
