// Puts barewire into a running `@web/dev-server`.
import path from 'node:path';
import type { Plugin, ServerStartParams } from '@web/dev-server-core';
import { ROUTES } from '../../emit/index.js';
import { isDependency, type Options } from '../../project/index.js';
import {
  type Adapter,
  allowsSocket,
  answerProbe,
  inner,
  type Middleware,
  outer,
  runStack,
  serveInProcess,
  serverLoader,
  Service,
  tryParentOf,
} from '../../server/index.js';
import { HostPlugins } from './host-plugins.js';
import { tryHotUpdates } from './hot.js';
import { HostInternals } from './internals.js';
import { Reloads } from './reloads.js';

export interface Attached extends Adapter {
  stop(): void;
}

/** What the command adds to the plugin. */
export interface CommandSetup extends Pick<Adapter, 'fallback'> {
  /** Stronger than `BAREWIRE_ENV`. */
  environment?: string;
  onStart?: (service: Service) => void;
}

export async function attach(
  params: ServerStartParams,
  plugin: Plugin,
  options: Options | undefined,
  { environment, fallback, onStart }: CommandSetup,
): Promise<Attached> {
  const { config, logger } = params;
  const { hostname, rootDir, appIndex } = config;
  const host = new HostInternals(params, plugin);
  const { underTestRunner, foreignPlugins } = host;
  const plugins = new HostPlugins(foreignPlugins, logger);
  const isAlone = (): boolean => foreignPlugins.length === 0 && host.foreignMiddleware().isEmpty;
  const reloads = Reloads.tryFor(params, underTestRunner);
  const hot = tryHotUpdates(params, host);
  const service: Service = await Service.start({
    root: rootDir,
    options,
    environment,
    underTestRunner,
    importHooks: plugins.hasImportHooks ? plugins : undefined,
    serverLoaders: () => (isAlone() ? [] : [serverLoader]),
    logger,
    hot,
    watch: reloads && {
      ...reloads.settings,
      onChange(file) {
        if (reloads.announce(service.variants.project.root, file)) hot?.changed(file);
      },
    },
  });
  reloads?.onForeignChange(
    file => service.variants.project.disk.knows(file),
    file => hot?.reload(`${service.variants.project.disk.show(file)} changed`),
  );

  const files: Middleware = async (ctx, next) => {
    await next();
    if (ctx.body == null && ctx.status === 404) await serveInProcess(ctx, false);
  };
  const base = (config.basePath ?? '').replace(/^\/?/, '/').replace(/\/$/, '');
  const stripBase: Middleware = (ctx, next) => {
    ctx.url = ctx.url.slice(tryParentOf(ctx)?.base.length);
    return next();
  };
  const adapter: Attached = {
    service,
    hostname,
    fallback,
    servesFiles: true,
    variesByRequest: plugins.hasCacheKeys,
    baseOf: () => base,
    hasLastWord: () => !underTestRunner && host.foreignMiddleware().isEmpty,
    claims: (exchange, file) => plugins.claims(exchange, file),
    onPage: underTestRunner ? reloads?.noteTestPage.bind(reloads) : undefined,
    tryStack(_, file) {
      const { before, after, isEmpty } = host.foreignMiddleware();
      if (!isEmpty && !isDependency(file))
        return [...before, answerProbe, ...host.pluginStages, files, ...after];
      return foreignPlugins.length > 0 ? [stripBase, ...host.pluginStages, files] : undefined;
    },
    stop() {
      service.close();
      host.sealWatcher();
    },
  };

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
    allowsSocket(headers, hostname, service.variants.project.settings.allowedHosts),
  );
  const { root, layout } = service.variants.project;
  const index =
    appIndex === undefined
      ? layout.index
      : path.join(root, path.relative(rootDir, path.resolve(appIndex)));
  // Plugins and middleware must be shown a real request.
  if (!underTestRunner && isAlone()) void service.crawlEarly(index, base);
  onStart?.(service);
  return adapter;
}
