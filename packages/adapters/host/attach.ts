// Puts the engine into a running `@web/dev-server`.
import type { IncomingMessage } from 'node:http';
import path from 'node:path';
import type { ServerStartParams } from '@web/dev-server-core';
import type { Context, Next } from 'koa';
import type { Options } from '../../project/index.js';
import { allowsSocket, Engine, type Host, inner, Neighbours, outer } from '../../server/index.js';
import { Reloads } from './reloads.js';

/** The requests that passed the guards. */
export const guarded = new WeakSet<object>();

export async function attach(
  params: ServerStartParams,
  options: Options | undefined,
  environment: string | undefined,
): Promise<Host> {
  const { config, app, logger, webSockets } = params;
  const { plugins = [], middleware = [], hostname, rootDir, appIndex } = config;
  const underTestRunner = plugins.some(({ name }) => name === 'wtr-test-runner-html');
  const neighbours = Neighbours.tryAmong(plugins);
  const reloads = Reloads.tryFor(params, underTestRunner);
  const engine: Engine = await Engine.start({
    root: rootDir,
    options,
    environment,
    underTestRunner,
    company: {
      othersServe: neighbours !== undefined || middleware.length > (underTestRunner ? 2 : 0),
      othersTransform: neighbours !== undefined,
    },
    logger,
    onChange: reloads && (file => reloads.announce(engine.site.project.root, file)),
  });
  const base = (config.basePath ?? '').replace(/^\/?/, '/').replace(/\/$/, '');
  const onPage = underTestRunner ? reloads?.noteTestPage.bind(reloads) : undefined;
  const host: Host = {
    engine,
    hostname,
    neighbours,
    servesFiles: true,
    baseOf: () => base,
    onPage,
  };

  // The host's import pass mistakes templates, drops a file's last character and writes HTML anew.
  const importPass = plugins.find(({ name }) => name === 'resolve-module-imports');
  if (importPass) importPass.transform = undefined;

  // The host's stack starts with its logger, the base path, and the user's middleware.
  const afterUsers = 1 + Number(Boolean(config.basePath)) + middleware.length;
  const stack = app.middleware as unknown as ((ctx: Context, next: Next) => Promise<void>)[];
  stack.splice(afterUsers, 0, (ctx, next) => (guarded.add(ctx), inner(host, ctx, next)));
  stack.unshift((ctx, next) => outer(host, ctx, next));

  if (webSockets) {
    webSockets.webSocketServer.options.verifyClient = ({
      req,
    }: {
      req: IncomingMessage;
    }): boolean => allowsSocket(req.headers, hostname, engine.site.project.settings.allowedHosts);
  }
  const index =
    appIndex === undefined ? 'index.html' : path.relative(rootDir, path.resolve(appIndex));
  if (!underTestRunner) void engine.crawlEarly(path.join(engine.site.project.root, index), base);
  return host;
}
