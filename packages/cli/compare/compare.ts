// `barewire compare`: tells whether an environment is safe to ship, for a site with no tests.
import path from 'node:path';
import { BarewireError, findFiles } from '../../disk/index.js';
import { type Engine, splitUrl } from '../../graph/index.js';
import { decodeHtml, templateOf } from '../../page/index.js';
import { describeAlias } from '../../project/index.js';
import type { Flags } from '../arguments.js';
import { openProject } from '../project.js';
import { startServer } from '../serve.js';
import { paint, printJson } from '../terminal.js';
import { launchBrowser } from './browser.js';
import { Comparison } from './comparison.js';
import { isSafe, printReport } from './report.js';

const PROGRESS_MS = 2000;

/** A page's URL from its origin on. A folder's page has the folder's. */
const urlOfFile = ({ project, paths }: Engine, file: string): string =>
  project.basePath +
  (file === project.layout.index ? '/' : paths.toUrlPath(file).replace(/(?<=\/)index\.html$/, ''));

/** Whether a file is a whole page, and no test. */
function isPage({ project: { disk } }: Engine, file: string): boolean {
  if (!/(?<!\.(?:test|spec))\.html?$/i.test(file) || disk.tryRefusal(file)) return false;
  return !templateOf(decodeHtml(disk.bytes(file)).html).outline.isFragment;
}

/** A name is a file, or else the path of a URL. */
function urlOfOperand(engine: Engine, name: string, origin: string): string {
  const { disk, root, basePath, backend } = engine.project;
  const file = [path.resolve(name), path.resolve(root, name)]
    .map(each => disk.tryFile(each))
    .find(Boolean);
  if (file !== undefined)
    return urlOfFile(engine, file).slice(backend === undefined ? 0 : basePath.length);
  if (backend === undefined && /\.html?$/i.test(name) && !name.startsWith('/'))
    throw new BarewireError(
      `There is no file ${name}.`,
      'Name the pages to compare by their files or their paths.',
    );
  // A whole URL may be the backend's, and only its path counts.
  const { pathname, search, hash } = new URL(
    name,
    `${origin}${backend === undefined ? basePath : ''}/`,
  );
  return pathname + search + hash;
}

/** Behind a backend, a link may log out or delete, so only the first page is opened unasked. */
function firstPages(engine: Engine): string[] {
  const { disk, root, layout, backend } = engine.project;
  if (backend !== undefined) return ['/'];
  const beside = findFiles(disk, root, '*.{html,htm}').filter(file => isPage(engine, file));
  const files = [...(disk.kind(layout.index) === 'file' ? [layout.index] : []), ...beside];
  if (files.length > 0) return files.map(file => urlOfFile(engine, file));
  throw new BarewireError(
    'The folder has no HTML page.',
    'Name the pages to compare, or the server that renders them with --backend.',
  );
}

function tryLinkedPage(engine: Engine, link: string, site: string): string | undefined {
  const file = link.startsWith(`${site}/`)
    ? engine.tryFile(splitUrl(link.slice(site.length))[0])
    : undefined;
  return file !== undefined && isPage(engine, file) ? urlOfFile(engine, file) : undefined;
}

/** Resolves to the exit code. */
export async function compare(
  [environment = '', ...names]: string[],
  flags: Flags,
): Promise<number> {
  // Where the server's own environment is the one in question, the other is the top level.
  const isDefault =
    flags.env === undefined &&
    (await openProject({ mode: flags.mode })).project.environmentName === environment;
  const { backend, mode, env = isDefault ? '' : undefined } = flags;
  const server = await startServer('.', { backend, env, mode, port: '0' }, false);
  let timer: NodeJS.Timeout | undefined;
  try {
    const { service, origin } = server;
    const { engine } = service;
    const { project, resolvers } = engine;
    const wanted = resolvers.get(environment).environment;
    const urls = new Set(
      names.length > 0 ? names.map(name => urlOfOperand(engine, name, origin)) : firstPages(engine),
    );
    let progress = 'Starting the browser';
    timer = setInterval(() => console.error(paint('dim', progress, process.stderr)), PROGRESS_MS);
    const browser = await launchBrowser(project.root);
    try {
      const contexts = {
        before: await browser.createBrowserContext(),
        after: await browser.createBrowserContext(),
      };
      const comparison = new Comparison(service, origin, environment, contexts);
      for (const url of urls) {
        progress = `Comparing page ${[...urls].indexOf(url) + 1} of ${urls.size}: ${url}`;
        const links = await comparison.add(url);
        for (const link of names.length === 0 && project.backend === undefined ? links : [])
          urls.add(tryLinkedPage(engine, link, origin + project.basePath) ?? url);
      }
      const report = await comparison.report(
        project.aliasUses.unusedIn(wanted, resolvers.get().environment).map(describeAlias),
      );
      if (flags.json) printJson(report);
      else printReport(report, environment);
      return isSafe(report) ? 0 : 1;
    } finally {
      await browser.close();
    }
  } finally {
    clearInterval(timer);
    await server.stop();
  }
}
