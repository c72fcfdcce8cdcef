// `barewire preview`: serves the last build as a static host would.
import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { lookup } from 'mrmime';
import type { Plugin } from 'vite';
import { DEFAULT_FOLDER } from '../bundle/index.js';
import { Access, BarewireError, Disk, isSecretPath, messageOf, tryDecode } from '../disk/index.js';
import { splitUrl } from '../graph/index.js';
import { basePathOf, type Options } from '../project/index.js';
import { type Configs, findConfigs, Service, tryHostRefusal } from '../server/index.js';
import type { Flags } from './arguments.js';
import { addressOf, createServer, listen, openBrowser, originOf, tryTlsOptions } from './listen.js';
import { Forwarder } from './proxy/forwarder.js';
import { interrupted, paint, print } from './terminal.js';

/** A build keeps no record of `--base`, but its page names its files under it. */
function tryBuiltBase(out: string): string | undefined {
  const disk = new Disk(out, new Access(out), () => undefined);
  const page = path.join(out, 'index.html');
  if (disk.kind(out) !== 'folder')
    throw new BarewireError(
      `There is no build in ${path.relative('.', out)}.`,
      'Run "barewire build" first, or name its folder with --out.',
    );
  const html = disk.kind(page) === 'file' ? disk.text(page) : '';
  const urls = [...html.matchAll(/\b(?:src|href)="(\/(?:[^"/]+\/)*?)(assets\/[^"]+)"/g)];
  return urls.find(([, , name = '']) => disk.kind(path.join(out, name)) === 'file')?.[1];
}

/** Returns whether it has answered. */
function refuses(
  { headers, url = '' }: IncomingMessage,
  response: ServerResponse,
  names: string[],
): boolean {
  const refusal = tryHostRefusal(headers, names);
  if (!refusal && !isSecretPath(tryDecode(splitUrl(url)[0]) ?? '.env')) return false;
  response.writeHead(403, { 'Content-Type': 'text/plain; charset=utf-8' });
  response.end(refusal ? `${refusal.reason}\n${refusal.remedy}\n` : 'That file is never served.\n');
  return true;
}

/** Vite's own preview has the config's proxy, its headers and its plugins. */
async function ofVite(
  { folder, disk, own, file }: Configs,
  flags: Flags,
): Promise<[Server, string]> {
  const { configFault, importVite } = await import('../vite/index.js');
  const { host, port } = addressOf(flags);
  const guard: Plugin = {
    name: 'barewire:preview',
    enforce: 'pre',
    config: {
      order: 'post',
      handler({ root = '', build }) {
        const outDir = path.resolve(
          flags.out ?? path.resolve(root, build?.outDir ?? DEFAULT_FOLDER),
        );
        const built = tryBuiltBase(outDir);
        return { base: flags.base ?? built ?? own.base, build: { outDir } };
      },
    },
    configurePreviewServer: ({ middlewares }) =>
      void middlewares.use((request, response, next) => {
        if (!refuses(request, response, [host, ...(own.allowedHosts ?? [])])) next();
      }),
  };
  try {
    const vite = await importVite(folder, file);
    const { httpServer, config } = await vite.preview({
      ...{ configFile: file, mode: flags.mode, plugins: [guard] },
      preview: {
        ...{ host, port, strictPort: flags.port !== undefined, open: false, cors: false },
        ...{
          allowedHosts: true as const,
          https: tryTlsOptions(own, folder, disk),
          proxy: own.proxy,
        },
      },
    });
    return [httpServer as Server, originOf(httpServer as Server, host) + config.base];
  } catch (error) {
    throw error instanceof BarewireError ? error : configFault(error, file, disk);
  }
}

async function sendBuilt(
  { engine }: Service,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const { disk, basePath } = engine.project;
  const [asked, query] = splitUrl(request.url ?? '');
  const redirect = (to: string): void =>
    void response.writeHead(302, { Location: to + (query && `?${query}`) }).end();
  if (basePath !== '' && (asked === '/' || asked === basePath)) return redirect(`${basePath}/`);
  const name = asked.slice(basePath.length);
  const isUnderBase =
    asked.startsWith(`${basePath}/`) && !asked.startsWith('//') && !name.startsWith('/__w');
  if (isUnderBase && !name.endsWith('/') && engine.tryFile(`${name}/`))
    return redirect(`${asked}/`);
  const route = request.headers.accept?.includes('text/html') ? ['/'] : [];
  const names = isUnderBase ? [name, `${name}.html`, ...route] : [];
  const file = names.map(each => engine.tryFile(each)).find(Boolean);
  if (file === undefined) return void response.writeHead(404).end();
  const body = disk.stream(file);
  response.writeHead(200, {
    'Content-Type': lookup(file) ?? 'application/octet-stream',
    'Cache-Control': 'no-cache',
  });
  await pipeline(Buffer.isBuffer(body) ? [body] : body, response);
}

async function ofOwn({ folder, disk, own }: Configs, flags: Flags): Promise<[Server, string]> {
  const { host } = addressOf(flags);
  const root = path.resolve(flags.out ?? DEFAULT_FOLDER);
  const built = tryBuiltBase(root);
  const { proxy, allowedHosts = [], base: written = '/' } = own;
  const base = flags.base ?? built ?? written;
  const options: Options = { proxy, allowedHosts, base, vite: false, cache: false };
  const service = await Service.start({
    root,
    options,
    environment: '',
    logger: console,
  });
  const forwarder = new Forwarder(service, host);
  const answer = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    if (refuses(request, response, [host, ...allowedHosts])) return;
    await service.refresh();
    if (!(await forwarder.tryRequest(request, response)))
      await sendBuilt(service, request, response);
  };
  const server = createServer(tryTlsOptions(own, folder, disk))
    .on('request', (request, response) => {
      answer(request, response).catch((error: unknown) => {
        if (!response.headersSent) service.reporter.print({ message: messageOf(error) });
        response.destroy();
      });
    })
    .on('upgrade', (request, socket, head) => {
      socket.on('error', () => socket.destroy());
      forwarder.upgrade(request, socket as Socket, head).catch(() => socket.destroy());
    });
  return [server, `${await listen(server, flags)}${basePathOf(base)}/`];
}

/** Resolves once the server has stopped. */
export async function preview(flags: Flags): Promise<void> {
  const configs = await findConfigs({ folder: process.cwd() });
  const [server, home] = await (configs.file === undefined ? ofOwn : ofVite)(configs, flags);
  const stopped = interrupted();
  print(
    `\n${paint('bold', 'barewire serves the last build')}\n\n  ${paint('dim', 'Page')}  ${paint('cyan', home)}\n`,
  );
  if (flags.open) openBrowser(home);
  await stopped;
  server.close().closeAllConnections();
}
