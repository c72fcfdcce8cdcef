// The work for a page, done while the browser is still on its way.
import { setImmediate as breathe } from 'node:timers/promises';
import { crawl } from '../graph/index.js';
import { renderPage } from '../page/index.js';
import { tryPageIn } from './page-in-file.js';
import type { Service } from './service.js';

/** Never rejects. */
export async function crawlEarly(service: Service, file: string, base: string): Promise<void> {
  await breathe();
  const { engine } = service;
  const epoch = engine.project.disk.memo.tick();
  const isAbandoned = (): boolean =>
    service.isClosed || service.hasServedPage || engine !== service.engine;
  try {
    const page = await epoch.settle(() => tryPageIn(engine, file, base));
    if (!page || !engine.project.settings.pack) return;
    await crawl(page.variant, epoch, page.roots, { isAbandoned });
    // For its definitions, which the request then finds ready.
    if (!isAbandoned()) await renderPage(page, epoch, service.packs);
  } catch {
    // The request for the page runs into the same fault, and reports it.
  }
}
