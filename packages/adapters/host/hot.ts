// Connects hot updates to the host's socket and watcher.
import type { ServerStartParams } from '@web/dev-server-core';
import type { PageMessage } from '../../protocol/index.js';
import { HotUpdates } from '../../server/index.js';
import type { HostInternals } from './internals.js';

/** Undefined where the page is not to follow edits, or `@web/dev-server-hmr` has the job. */
export function tryHotUpdates(
  { config, logger, webSockets }: ServerStartParams,
  host: HostInternals,
): HotUpdates | undefined {
  const has = (name: string): boolean =>
    config.plugins?.some(plugin => plugin.name === name) ?? false;
  if (
    !webSockets ||
    config.disableFileWatcher ||
    host.underTestRunner ||
    !has('watch') ||
    has('hmr')
  )
    return undefined;
  host.stopReloading();
  const updates = new HotUpdates({
    reloadOthers: () =>
      webSockets.sendImport('data:text/javascript,self.__barewireHot||location.reload()'),
    log: line => logger.log(line),
  });
  webSockets.on('message', ({ webSocket, data }) =>
    updates.receive(webSocket, data as PageMessage),
  );
  webSockets.webSocketServer.on('connection', socket =>
    socket.on('close', () => updates.disconnect(socket)),
  );
  return updates;
}
