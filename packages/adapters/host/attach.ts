// Puts barewire into a running `@web/dev-server`.
import path from 'node:path';
import type { Plugin, ServerStartParams } from '@web/dev-server-core';
import { isDependency, tuneV8 } from '../../disk/index.js';
import { ROUTES } from '../../graph/index.js';
import type { Options } from '../../project/index.js';
import {
  type Adapter,
  allowsSocket,
  answerProbe,
  crawlEarly,
  inner,
  type Middleware,
  outer,
  requestState,
  runStack,
  serveInProcess,
  serverLoader,
  Service,
  type ServiceSetup,
  underBase,
} from '../../server/index.js';
import { HostPlugins } from './host-plugins.js';
import { HostWatcher } from './host-watcher.js';
import { tryHotUpdates } from './hot.js';
import { HostInternals } from './internals.js';
import { guardRunnerFiles } from './runner-files.js';

export interface Attached extends Adapter {
  stop(): Promise<void>;
}

/** What `barewire test` adds to the plugin. */
export interface TestSetup extends Pick<ServiceSetup, 'mode'> {
  /** Stronger than `BAREWIRE_ENV`. */
  environment?: string;
  onStart?: (service: Service) => void;
}

export async function attach(
  params: ServerStartParams,
  plugin: Plugin,
  options: Options | undefined,
  { environment, mode, onStart }: TestSetup,
): Promise<Attached> {
  const { config, logger } = params;
  const { hostname, rootDir, appIndex } = config;
  const host = new HostInternals(params, plugin);
  const { underTestRunner, foreignPlugins } = host;
  const plugins = new HostPlugins(foreignPlugins, logger);
  const isAlone = (): boolean => foreignPlugins.length === 0 && host.foreignMiddleware().isEmpty;
  const watcher = HostWatcher.tryFor(params, underTestRunner);
  const hot = tryHotUpdates(params, host);
  const service: Service = await Service.start({
    root: rootDir,
    options,
    environment,
    mode,
    underTestRunner,
    testFramework: host.runner?.config.testFramework?.path,
    importHooks: plugins.hasImportHooks ? plugins : undefined,
    serverLoader: () => (isAlone() ? undefined : serverLoader),
    logger,
    hot,
    hostname,
    httpServer:
      typeof config.middlewareMode === 'object' ? config.middlewareMode.server : params.server,
    watch: watcher && {
      ...watcher.settings,
      onChange(file) {
        if (watcher.announce(service.engine.project.root, file)) hot?.changed(file);
      },
    },
  });
  host.outlastShortages(message => service.reporter.warn(`barewire: ${message}`));
  if (host.runner) guardRunnerFiles(host.runner, () => service.engine.project);
  watcher?.onForeignChange(
    file => service.watcher?.known.has(file) === true,
    file => hot?.reload(`${service.engine.project.disk.show(file)} changed`),
  );

  const files: Middleware = async (ctx, next) => {
    await next();
    if (ctx.body == null && ctx.status === 404) await serveInProcess(ctx, false);
  };
  const hostBase = (config.basePath ?? '').replace(/^\/?/, '/').replace(/\/$/, '');
  const baseOf = (): string => hostBase || service.engine.project.basePath;
  const stripBase: Middleware = (ctx, next) => {
    ctx.url = ctx.url.slice(requestState(ctx).parent?.base.length);
    return next();
  };
  const adapter: Attached = {
    service,
    hostname,
    servesFiles: true,
    variesByRequest: plugins.hasCacheKeys,
    baseOf,
    hasLastWord: () => !underTestRunner && host.foreignMiddleware().isEmpty,
    claims: (exchange, file) => plugins.claims(exchange, file),
    onPage: underTestRunner ? watcher?.noteTestPage.bind(watcher) : undefined,
    tryStack(_, file) {
      const { before, after, isEmpty } = host.foreignMiddleware();
      if (!isEmpty && !isDependency(file))
        return [...before, answerProbe, ...host.pluginStages, files, ...after];
      return foreignPlugins.length > 0 ? [stripBase, ...host.pluginStages, files] : undefined;
    },
    async stop() {
      const closing = service.close();
      host.sealWatcher();
      // A run of tests may end before the cache has found a quiet moment.
      if (underTestRunner) await service.writeCache();
      await closing;
    },
  };

  if (hostBase === '') host.installBasePath((ctx, next) => underBase(service, ctx, next));
  let knownLength = 0;
  host.install(
    (ctx, next) => {
      // A plugin that starts after barewire may add middleware, which then has a say in every module.
      if (knownLength !== host.stackLength) service.forget();
      knownLength = host.stackLength;
      return outer(adapter, ctx, next);
    },
    async (ctx, next) => {
      // Middleware that plugins add lies behind the host's files, and may set headers for all.
      const isAheadOfIt =
        ctx.path.startsWith(ROUTES) ||
        (isDependency(ctx.path.replaceAll('/', path.sep)) && foreignPlugins.length === 0);
      if (isAheadOfIt) await runStack(host.foreignMiddleware().after, ctx);
      if (ctx.respond !== false) await inner(adapter, ctx, next);
    },
  );
  knownLength = host.stackLength;
  host.guardSocket(({ headers }) =>
    allowsSocket(headers, hostname, service.engine.project.settings.allowedHosts),
  );
  const { root, layout } = service.engine.project;
  const index =
    appIndex === undefined
      ? layout.index
      : path.join(root, path.relative(rootDir, path.resolve(appIndex)));
  // In middleware mode, the process may be the user's own server.
  if (!config.middlewareMode) tuneV8();
  // Plugins and middleware must be shown a real request.
  if (!underTestRunner && isAlone()) void crawlEarly(adapter, index, baseOf());
  onStart?.(service);
  return adapter;
}
