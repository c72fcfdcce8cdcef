// The promises of docs/backend.md. What stays closed is in test/server/gate.test.js.
import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { buffer } from 'node:stream/consumers';
import zlib from 'node:zlib';
import { expect } from 'chai';
import { WebSocket, WebSocketServer } from 'ws';
import { Origins } from '../../packages/cli/backend/origins.ts';
import {
  answering,
  AS_PAGE,
  HTML,
  inFrontOf,
  script,
  shows,
  startFront,
} from '../support/backend.js';
import { visit } from '../support/browser.js';
import { cacheOf, namesIn } from '../support/cache.js';
import { BLUE, watch } from '../support/hot.js';
import {
  certificate,
  hasDjango,
  hasOpenSsl,
  hasPhp,
  listen,
  PYTHON,
  startServer,
} from '../support/other-servers.js';
import { CLI, runToEnd } from '../support/process.js';
import { createFolder, dep, html, installed, value, write } from '../support/project.js';
import { follow } from '../support/secrets.js';
import { freePort, get, serve, until } from '../support/server.js';
import { snippetsOf } from '../support/snippets.js';

(hasPhp ? describe : describe.skip)('in front of PHP', () => {
  it("runs the manual's site: environments, updates, the overlay, forms and a restart", async () => {
    const { files, blocks } = snippetsOf('backend.md');
    const root = createFolder({
      ...files,
      ...installed('jquery', 'zepto'),
      'login.php': `<?php setcookie('user', file_get_contents($_FILES['name']['tmp_name']), ['domain' => 'example.test']);
        header("Location: http://localhost:{$_SERVER['SERVER_PORT']}/who.php", true, 303);`,
      'who.php': `<?php ini_set('default_charset', 'ISO-8859-1'); ob_start('ob_gzhandler');
        echo "<!doctype html><p>caf\\xe9 {$_COOKIE['user']}</p>", '${script('js/main.ts')}';`,
    });
    const port = await freePort('127.0.0.1');
    const [php, own] = blocks.sh[0]
      .replaceAll('8080', port)
      .trim()
      .split('\n')
      .map(line => line.split(' '));
    const { origin, output } = await startFront(root, own.slice(2));
    const { page } = await visit(`${origin}/?name=you`);
    const TEXT = `document.querySelector('p').textContent`;
    await shows(page, 'document.title', 'The backend is down');
    const { stop } = await startServer('php', php.slice(1), root);
    await shows(page, TEXT, 'Hello, you, from jQuery');
    expect(output().match(/does not answer \(ECONNREFUSED\)/g)).to.have.length(1);

    write(root, { 'js/main.ts': `${files['js/main.ts']} window.result = { value: 1 };` });
    await shows(page, 'window.result?.value', 1);
    await page.goto('about:blank');
    const tab = await watch(`${origin}/index.php?barewire=slim`);
    await tab.shows(TEXT, 'Hello, world, from Zepto');
    expect(tab.requests.some(url => url.includes('/pack/'))).to.equal(true);
    write(root, { 'js/main.css': 'p { color: blue }' });
    await tab.shows(`getComputedStyle(document.querySelector('p')).color`, BLUE);
    expect(await tab.isKept()).to.equal(true);
    write(root, { 'index.php': files['index.php'].replace('Hello', 'Bye') });
    await tab.shows(TEXT, 'Bye, world, from Zepto');

    await tab.page.evaluate(() => {
      const { document, DataTransfer } = globalThis;
      document.body.innerHTML =
        '<form method="post" enctype="multipart/form-data" action="/login.php"><input type="file" name="name"></form>';
      const chosen = new DataTransfer();
      chosen.items.add(new File(['Ada'], 'name.txt'));
      document.querySelector('input').files = chosen.files;
      document.forms[0].submit();
    });
    await tab.shows(TEXT, 'café Ada, from Zepto');
    expect(tab.page.url()).to.equal(`${origin}/who.php?barewire=slim`);
    write(root, { 'js/main.ts': `import './missing.js';` });
    await tab.page.getByText('There is no file js/missing.js').waitFor();
    expect((await get(origin, '/index.php?raw')).text)
      .to.include('Bye, world')
      .and.not.include('<?');
    await stop();
    expect((await get(origin, '/index.php')).status).to.equal(502);
  });
});

describe('in front of a backend', () => {
  it('runs what a page and its modules name, and leaves the rest to the backend', async () => {
    const asScript = code => answering({ 'Content-Type': 'text/javascript' }, code);
    const { origin, output } = await inFrontOf(
      {
        '/users/1': html(
          '<link rel="stylesheet" href="/css/site.scss"><script src="/js/classic.js"></script><script src="/app.js"></script>',
          `${script('/static/theirs.js')}<script type="module">
            import main from '/js/main.js'; import data from '../js/inline.js';
            const color = getComputedStyle(document.body).color;
            window.result = { value: [...await main(), data, (await import('/js/late.js')).default, self.classic, self.app, self.theirs, color] };
          </script>`,
        ),
        '/app.js': asScript(`self.app = 'static';`),
        '/static/theirs.js': asScript(`import shim from 'shim'; self.theirs = shim;`),
        '/js/routes.php': asScript(value('generated')),
        '/part': `<p></p><script src="/js/part.js"></script>`,
      },
      {
        ...installed('sass'),
        ...dep(`module.exports = 'dep';`),
        'app.js': `self.app = 'server';`,
        'css/site.scss': `@use 'colors'; body { color: colors.$text }`,
        'css/_colors.scss': '$text: blue;',
        'js/main.ts': `import routes from './routes.php'; import row from './row.php?raw'; import { version } from '../meta.json';
          const text = async url => (await fetch(url)).text();
          const load = async name => (await import(name)).default;
          const one = ['one'][0];
          export default async () => [
            routes, row, version, await load('dep'), await load('./widgets/a.js'),
            (await import(\`./pages/\${one}.js\`)).default,
            (await Object.values(import.meta.glob('./globbed/*.js'))[0]()).default,
            await text(new URL('./a.txt', import.meta.url)), await text(new URL(\`./texts/\${one}.txt\`, import.meta.url)),
            await new Promise(resolve => new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' }).onmessage = event => resolve(event.data)),
            await load('./closed.js').catch(error => error.message.includes('"allow"')),
            await text('/js/part.js'), await text('/part').then(() => text('/js/part.js')),
          ];`,
        'js/routes.php': '<?php',
        'js/row.php': '<?= 1 ?>',
        'meta.json': { version: 2 },
        'js/inline.js': value('inline'),
        'js/worker.ts': `import shim from './shim.js'; postMessage(shim);`,
        'js/classic.js': `self.classic = 'classic';`,
        'js/part.js': 'self.part = 1;',
        'js/a.txt': 'asset',
        'js/texts/one.txt': 'computed asset',
        ...Object.fromEntries(
          ['widgets/a', 'pages/one', 'globbed/b', 'late', 'shim', 'closed'].map(name => [
            `js/${name}.js`,
            value(name),
          ]),
        ),
      },
      { alias: { shim: './js/shim.js' }, allow: ['js/widgets', '.'] },
    );
    expect(await (await visit(`${origin}/users/1`)).result()).to.deep.equal([
      ...[
        'generated',
        '<?= 1 ?>',
        2,
        'dep',
        'widgets/a',
        'pages/one',
        'globbed/b',
        'asset',
        'computed asset',
      ],
      ...[
        'shim',
        true,
        'not at the backend',
        'self.part = 1;',
        'inline',
        'late',
        'classic',
        'static',
        'shim',
        BLUE,
      ],
    ]);
    expect(output()).to.include('/app.js is left to the backend');
  });

  it('passes methods, uploads, streams and sockets', async () => {
    let stream;
    const streaming = type => (_, response) =>
      (stream = response).writeHead(200, { 'Content-Type': type }).write('<p>one');
    const front = await inFrontOf(
      {
        '/': html('', script('/a.js')),
        '/a.js': async (request, response) => response.end(await buffer(request)),
        '/seen': ({ headers }, response) => response.end(JSON.stringify(headers)),
        '/events': streaming('text/event-stream'),
        '/job': streaming('text/html'),
      },
      { 'a.js': value(1) },
    );
    await front.get('/');
    const body = Buffer.from(Array.from({ length: 300_000 }, (_, at) => at));
    for (const method of ['POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS']) {
      const answer = await fetch(`${front.origin}/a.js`, { method, body });
      expect(body.equals(Buffer.from(await answer.arrayBuffer())), method).to.equal(true);
    }
    const sent = {
      ...AS_PAGE,
      Origin: front.origin,
      'Accept-Encoding': 'gzip, br;q=0.5, zstd',
      'If-None-Match': '"a"',
    };
    expect(JSON.parse((await front.get('/seen', sent)).text)).to.deep.equal({
      ...{ accept: 'text/html', 'accept-encoding': 'gzip, br;q=0.5', connection: 'close' },
      ...{ host: new URL(front.origin).host, origin: front.origin },
    });
    for (const path of ['/events', '/job']) {
      const [answer] = await once(http.get(front.origin + path, { agent: false }), 'response');
      expect(String((await once(answer, 'data'))[0])).to.equal('<p>one');
      const left = once(stream, 'close');
      answer.destroy();
      await left;
    }
    new WebSocketServer({ server: front.backend.server }).on('connection', socket =>
      socket.send('hello'),
    );
    const socket = new WebSocket(`${front.origin.replace('http', 'ws')}/cable`, {
      origin: front.origin,
    });
    expect(String((await once(socket, 'message'))[0])).to.equal('hello');
    socket.terminate();
    expect((await front.get('/seen', { Host: 'other.test' })).status).to.equal(403);
  });

  it('rewrites a page in any compression and encoding, and keeps its status', async () => {
    const page = html('', `<p>é</p>${script('/a.js')}`);
    const codings = [
      ['gzip', zlib.gzipSync],
      ['br', zlib.brotliCompressSync],
      ['deflate', zlib.deflateSync],
      ['deflate', zlib.deflateRawSync],
      ['deflate, GZIP', text => zlib.gzipSync(zlib.deflateSync(text))],
    ];
    const gzip = { ...HTML, 'Content-Encoding': 'gzip' };
    const shiftJis = Buffer.from(page.replace('é', '\x83\x5c'), 'latin1');
    const front = await inFrontOf(
      {
        ...Object.fromEntries(
          codings.map(([name, encode], at) => [
            `/${at}`,
            answering({ ...HTML, 'Content-Encoding': name }, encode(page)),
          ]),
        ),
        '/legacy': answering({ 'Content-Type': 'text/html; charset=Shift_JIS' }, shiftJis),
        '/invalid': answering({ ...HTML, 'Set-Cookie': ['a=1', 'b=2'], ETag: '"a"' }, page, 422),
        '/private': answering({ ...HTML, 'Cache-Control': 'no-store' }, page),
        '/download': answering({ ...HTML, 'Content-Disposition': 'attachment' }, page),
        '/unknown': answering({ ...HTML, 'Content-Encoding': 'other' }, page),
        '/empty': answering(gzip, ''),
        '/corrupt': answering(gzip, 'no gzip'),
        '/broken': (_, response) =>
          response.writeHead(200, HTML).write(page, () => response.destroy()),
      },
      { 'a.js': value(1) },
      { hot: false },
    );
    for (const at of codings.keys()) {
      const { text, headers, bytes } = await front.get(`/${at}`);
      expect(text).to.include('<p>é</p>').and.include('importmap').and.include('hot/reload.js');
      expect([headers['content-encoding'], Number(headers['content-length'])]).to.deep.equal([
        undefined,
        bytes.length,
      ]);
    }
    const legacy = await front.get('/legacy', AS_PAGE);
    expect(legacy.bytes.toString('latin1')).to.include('<p>\x83\x5c</p>').and.include('importmap');
    expect(legacy.headers['content-type']).to.equal('text/html; charset=Shift_JIS');
    const { status, text, headers } = await front.get('/invalid', AS_PAGE, { method: 'POST' });
    expect([status, text.includes('importmap'), headers['set-cookie'], headers.etag]).to.deep.equal(
      [422, true, ['a=1', 'b=2'], undefined],
    );
    const navigation = { ...AS_PAGE, 'Sec-Fetch-Mode': 'navigate' };
    expect((await front.get('/private', navigation)).headers['cache-control']).to.equal('no-store');
    expect((await front.get('/0', AS_PAGE)).headers['cache-control']).to.equal('no-cache');
    expect((await front.get('/0', AS_PAGE, { method: 'HEAD' })).headers).to.not.have.any.keys(
      'content-length',
      'content-encoding',
    );
    for (const path of ['/download', '/unknown'])
      expect((await front.get(path, AS_PAGE)).text).to.equal(page);
    expect((await front.get('/empty', AS_PAGE)).status).to.equal(200);
    for (const path of ['/corrupt', '/broken'])
      expect((await front.get(path, AS_PAGE)).status, path).to.equal(502);
    const wrong = await front.get('/0?barewire=none', AS_PAGE);
    expect([wrong.status, wrong.text.includes('no environment')]).to.deep.equal([400, true]);
  });

  it('gives its own name to a backend that redirects to it', async () => {
    const front = await inFrontOf({
      '/': ({ headers }, response, own) =>
        own === `http://${headers.host}`
          ? response
              .writeHead(200, HTML)
              .end(`<!doctype html><a href="${own}/a">${headers.origin} ${headers.referer}</a>`)
          : response.writeHead(301, { Location: `${own}/` }).end(),
    });
    const { origin, backend } = front;
    const answer = await fetch(`${origin}/`, {
      headers: { Origin: origin, Referer: `${origin}/b` },
    });
    expect(answer.url).to.equal(`${origin}/`);
    expect(await answer.text()).to.include(
      `<a href="${origin}/a">${backend.origin} ${backend.origin}/b</a>`,
    );
  });

  it('serves files under the base, and opens them again from the cache on disk', async () => {
    const files = {
      ...dep(''),
      'a.js': `import 'dep'; export default new URL('./b.txt', import.meta.url);`,
      'b.txt': 'asset',
    };
    const first = await inFrontOf({ '/': html('', script('/static/a.js')) }, files, {
      base: '/static/',
    });
    await follow(first, '/', AS_PAGE);
    await until(() => namesIn(cacheOf(first.root)).length > 0);
    const second = await startFront(first.root, []);
    const texts = () =>
      Promise.all(['/static/b.txt', '/b.txt'].map(async path => (await second.get(path)).text));
    expect(await texts()).to.deep.equal(['not at the backend', 'not at the backend']);
    await follow(second, '/', AS_PAGE);
    expect(await texts()).to.deep.equal(['asset', 'not at the backend']);
    write(first.root, { 'barewire.config.json': null });
    expect((await second.get('/package.json')).status).to.equal(403);
  });

  (hasOpenSsl ? it : it.skip)('trusts the authority that Node is told of', async () => {
    const own = certificate();
    const cookie = answering({
      'Set-Cookie': 'a=1; Secure; SameSite=None; HttpOnly',
      'Content-Security-Policy': 'img-src *;upgrade-insecure-requests',
    });
    const backend = await listen(https.createServer(own, cookie));
    const args = ['--backend', backend.origin.replace('http', 'https')];
    const root = createFolder();
    expect((await (await startFront(root, args)).get('/')).text).to.include('NODE_EXTRA_CA_CERTS');
    const trusting = await startFront(root, args, { NODE_EXTRA_CA_CERTS: own.file });
    expect((await trusting.get('/')).headers).to.deep.include({
      'set-cookie': ['a=1; SameSite=Lax; HttpOnly'],
      'content-security-policy': 'img-src *;',
    });
  });

  (hasDjango && hasOpenSsl ? it : it.skip)(
    'takes the forms of Django on HTTPS, and follows its redirects',
    async () => {
      const own = certificate();
      const root = createFolder({
        'package.json': {},
        'js/main.ts': `document.title = 'typed' as string;`,
        'notes.py': `import ssl, sys
from wsgiref.simple_server import make_server
from django.conf import settings
settings.configure(SECRET_KEY='a', ALLOWED_HOSTS=['127.0.0.1'], ROOT_URLCONF=__name__, CSRF_COOKIE_SECURE=True, SECURE_SSL_REDIRECT=True,
  MIDDLEWARE=['django.middleware.security.SecurityMiddleware', 'django.middleware.csrf.CsrfViewMiddleware'])
from django.core.wsgi import get_wsgi_application
from django.http import HttpResponse
from django.middleware.csrf import get_token
from django.shortcuts import redirect
from django.urls import path
from django.utils.html import format_html
notes = ['%MODE% é']
def edit(request):
  if request.method == 'POST':
    notes.append(request.POST['note'])
    return redirect(request.build_absolute_uri('/saved/'))
  return HttpResponse(format_html('''<!doctype html>${script('/js/main.ts')}<form method="post" action="{}">
    <input type="hidden" name="csrfmiddlewaretoken" value="{}"><textarea name="note">{} {}</textarea></form>''',
    request.build_absolute_uri(), get_token(request), notes[0], request.build_absolute_uri()))
urlpatterns = [path('edit/', edit), path('saved/', lambda request: HttpResponse(format_html('<!doctype html><p>{}</p>', notes[-1])))]
server = make_server('127.0.0.1', 0, get_wsgi_application())
server.base_environ['HTTPS'] = 'on'
tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
tls.load_cert_chain(*sys.argv[1:])
server.socket = tls.wrap_socket(server.socket, server_side=True)
print(f'started on {server.server_port}', file=sys.stderr, flush=True)
server.serve_forever()
`,
      });
      const { log } = await startServer(PYTHON, ['notes.py', own.file, own.keyFile], root);
      const backend = `https://127.0.0.1:${/started on (\d+)/.exec(log)[1]}`;
      const front = await startFront(root, ['--backend', backend], {
        NODE_EXTRA_CA_CERTS: own.file,
      });
      const { page } = await visit(`${front.origin}/edit/`);
      await shows(page, 'document.title', 'typed');
      const form = {
        method: 'POST',
        headers: {
          Origin: 'http://other.test',
          Referer: 'http://other.test/',
          Cookie: await page.evaluate('document.cookie'),
        },
        body: new URLSearchParams(await page.evaluate('[...new FormData(document.forms[0])]')),
      };
      expect((await fetch(`${front.origin}/edit/`, form)).status).to.equal(403);
      await page.evaluate('document.forms[0].submit()');
      await shows(page, `document.querySelector('p')?.textContent`, `%MODE% é ${backend}/edit/`);
      expect(page.url()).to.equal(`${front.origin}/saved/`);
    },
  );

  it('takes only an origin, and means nothing to the plugin', async () => {
    const { code, output } = await runToEnd([CLI, '--backend', 'localhost:80/app'], createFolder());
    expect([code, output.includes('is no origin')]).to.deep.equal([2, true]);
    const server = await serve({ 'a.txt': 'own' }, { options: { backend: 'http://127.0.0.1:1' } });
    expect((await server.get('/a.txt')).text).to.equal('own');
  });
});

describe("a backend's origin", () => {
  const origins = new Origins(new URL('http://localhost:80'), 'http://own:1');

  it('becomes ours in headers', () => {
    for (const [written, expected = written] of [
      ['http://localhost/a?b', 'http://own:1/a?b'],
      ['HTTP://127.0.0.1:80', 'http://own:1'],
      ['//localhost/a', 'http://own:1/a'],
      ['3; url=http://localhost/', '3; url=http://own:1/'],
      ['<http://localhost/a>; rel=next', '<http://own:1/a>; rel=next'],
      ['http://localhost:8080/'],
      ['http://localhost.test/'],
      ['https://localhost/'],
      ['http://other.test/?next=http://localhost/'],
    ])
      expect(origins.inHeader(written)).to.equal(expected);
  });
});
