import { describeTarget } from '../graph/index.js';
import {
  aliasMap,
  escapeHtml,
  type LoadedPackage,
  mergeImportMaps,
  Page,
  renderPage,
  survey,
} from '../page/index.js';
import {
  type Environment,
  environmentNames,
  flattenEnvironment,
  type Project,
  sourceOfSetting,
} from '../project/index.js';
import type { Exchange } from './exchange.js';
import { tryPageIn } from './kept-pages.js';

const STYLE = `
  :root { color-scheme: light dark; --ink: light-dark(#1d1c1a, #ebe8e2); --dim: light-dark(#6b6760, #a09c94);
    --line: light-dark(#e4e0d8, #34332f); --card: light-dark(#fff, #201f1c); --accent: light-dark(#b4501e, #f0a070); }
  body { max-width: 66rem; margin: 0 auto; padding: 2rem 1.5rem 4rem; background: light-dark(#f8f6f1, #171614);
    color: var(--ink); font: 15px/1.5 system-ui, sans-serif; }
  h1 { margin: 0; font-size: 1.5rem; } h1 span, a, .changed { color: var(--accent); }
  h2 { margin: 2rem 0 0.6rem; font-size: 1.05rem; }
  p, nav { margin: 0.25rem 0; color: var(--dim); } nav a { margin-right: 0.75rem; }
  nav a[aria-current] { color: var(--ink); font-weight: 600; text-decoration: none; }
  .card { overflow: auto; border: 1px solid var(--line); border-radius: 8px; background: var(--card); }
  table { width: 100%; border-collapse: collapse; }
  th, td { padding: 0.45rem 0.85rem; text-align: left; vertical-align: top; }
  thead th { color: var(--dim); font-size: 0.8rem; } tbody tr { border-top: 1px solid var(--line); }
  td, tbody th, pre { font: 13px/1.6 ui-monospace, monospace; } tbody th { font-weight: 600; }
  .number { text-align: right; white-space: nowrap; }
  mark { padding: 0.05rem 0.4rem; border-radius: 4px; background: var(--accent); color: var(--card); font: 600 11px system-ui; }
  pre { max-height: 22rem; margin: 0; padding: 0.85rem; }
  input { box-sizing: border-box; width: 100%; margin-bottom: 0.6rem; padding: 0.5rem 0.85rem; border: 1px solid var(--line);
    border-radius: 8px; background: var(--card); color: inherit; font: inherit; }`;

const table = (id: string, head: string, rows: string[]): string =>
  `<div class="card"><table id="${id}"><thead><tr>${head}</tr></thead><tbody>${rows.join('')}</tbody></table></div>`;

const formatBytes = (bytes: number): string =>
  bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;

function settingsOf({ alias, scopes, mode }: Environment): Map<string, string> {
  const scoped = Object.entries(scopes).flatMap(([scope, aliases]) =>
    Object.entries(aliases).map(([key, target]) => [`${key} in ${scope}`, target] as const),
  );
  return new Map([
    ['(mode)', mode],
    ...[...Object.entries(alias), ...scoped].map(
      ([key, target]) => [key, target || '(empty module)'] as const,
    ),
  ]);
}

function environmentsTable(project: Project): string {
  const names = [
    ...(project.environmentName === undefined ? [undefined] : []),
    ...environmentNames(project.settings),
  ];
  const columns = names.map(name => settingsOf(flattenEnvironment(project.settings, name)));
  const current = columns[names.indexOf(project.environmentName)];
  const head = names.map(
    name =>
      `<th>${escapeHtml(name ?? 'default')}${name === project.environmentName ? ' <mark>server</mark>' : ''}</th>`,
  );
  const rows = [...new Set(columns.flatMap(column => [...column.keys()]))].map(key => {
    const cells = columns.map(
      column =>
        `<td${column.get(key) === current?.get(key) ? '' : ' class="changed"'}>${escapeHtml(column.get(key) ?? '–')}</td>`,
    );
    return `<tr><th>${escapeHtml(key)}</th>${cells.join('')}</tr>`;
  });
  return table('environments', `<th>Alias</th>${head.join('')}`, rows);
}

/** A value may hold a secret that no page uses, such as a `define` or a proxy's password, so only names are shown. */
function sourcesSection(project: Project): string {
  const { vite, settings, disk } = project;
  if (vite?.file === undefined) return '';
  const { alias, scopes, conditions, define } = flattenEnvironment(
    settings,
    project.environmentName,
  );
  const own = sourceOfSetting(project, 'alias');
  const row = (name: string, source: string): string =>
    `<tr><th>${escapeHtml(name)}</th><td>${escapeHtml(source)}</td></tr>`;
  const names = new Set([
    ...vite.settings,
    ...vite.ownSettings,
    ...conditions.map(name => `conditions.${name}`),
    ...Object.keys(define).map(name => `define.${name}`),
  ]);
  const rows = [
    ...Object.keys(alias).map(key => row(`alias ${key}`, own)),
    ...Object.keys(scopes).map(key => row(`scopes ${key}`, own)),
    ...vite.aliases
      .filter(({ find }) => !Object.hasOwn(alias, String(find)))
      .map(({ find }) => row(`alias ${String(find)}`, disk.show(vite.file!))),
    ...[...names].sort().map(name => row(name, sourceOfSetting(project, name))),
  ];
  const leftOut =
    vite.leftOut.length > 0
      ? `<p>Plugins left out: ${escapeHtml(vite.leftOut.join(', '))}</p>`
      : '';
  return `<h2>Settings</h2>${table('settings', '<th>Setting</th><th>From</th>', rows)}${leftOut}`;
}

function scriptsSection(page: Page | undefined): string {
  const tags = page?.scripts.tags.filter(({ isPreload }) => !isPreload) ?? [];
  if (!page || tags.length === 0) return '';
  const rows = tags.map(({ src, swap }) => {
    const runs = swap
      ? `<td class="changed">${escapeHtml(describeTarget(page.variant, swap.edge.target))}`
      : '<td>itself';
    return `<tr><th>${escapeHtml(src.text)}</th>${runs}</td><td>${escapeHtml(swap?.key ?? '')}</td><td>${escapeHtml(swap?.globals.join(', ') ?? '')}</td></tr>`;
  });
  return `<h2>Script tags</h2>${table('scripts', '<th>Script</th><th>Runs</th><th>Alias</th><th>Globals</th>', rows)}`;
}

function packageRow(
  { name, version = '', folder, formats, files, bytes, importers }: LoadedPackage,
  isDuplicate: boolean,
): string {
  return (
    `<tr><th title="${escapeHtml(folder)}">${escapeHtml(name)}${isDuplicate ? ' <mark>duplicate</mark>' : ''}</th><td>${escapeHtml(version)}</td>` +
    `<td>${formats.join(', ')}</td><td class="number">${files}</td><td class="number">${formatBytes(bytes)}</td><td>${escapeHtml(importers.join(', '))}</td></tr>`
  );
}

async function packagesTable(page: Page | undefined): Promise<string> {
  if (!page) return '<p>Open a page of your project, then reload this one.</p>';
  const { packages, duplicates } = await survey(page);
  const head =
    '<th>Package</th><th>Version</th><th>Format</th><th class="number">Files</th><th class="number">Size</th><th>Imported by</th>';
  const rows = packages.map(pkg =>
    packageRow(
      pkg,
      duplicates.some(copies => copies.includes(pkg)),
    ),
  );
  return `<input type="search" id="search" placeholder="Search ${packages.length} packages" aria-label="Search packages">${table('packages', head, rows)}`;
}

/** The inspector for one of the pages that were served: by default the last, or else `index.html`. */
export async function renderInspector(exchange: Exchange): Promise<string> {
  const { service, engine, base, params } = exchange;
  const { pages, packs } = service;
  const urls = [...pages.keys()];
  const index = engine.project.layout.index;
  const served = pages.peek(params.get('page') ?? '') ?? pages.peek(urls[0] ?? '');
  const page = await (served ? Page.of(engine, served.request) : tryPageIn(engine, index, base));
  const variant = page?.variant ?? engine.variantById(base, '');
  const importMap = page
    ? (await renderPage(page, packs)).importMap
    : mergeImportMaps([await aliasMap(variant)]);
  const links = urls
    .sort()
    .map(
      url =>
        `<a href="?page=${escapeHtml(encodeURIComponent(url))}"${url === page?.request.url ? ' aria-current="page"' : ''}>${escapeHtml(url)}</a>`,
    );
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>barewire inspector</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
<h1><span>barewire</span> inspector</h1>
<nav aria-label="Pages">${links.length > 0 ? `Pages: ${links.join('')}` : 'No page has been served yet.'}</nav>
<h2>Environments</h2>
${environmentsTable(engine.project)}${sourcesSection(engine.project)}${scriptsSection(page)}
<h2>Packages under ${escapeHtml(variant.environment.name ?? 'the default environment')}</h2>
${await packagesTable(page)}
<h2>Import map</h2>
<div class="card"><pre id="import-map">${escapeHtml(JSON.stringify(importMap, null, 2))}</pre></div>
<script type="module" src="${escapeHtml(variant.urls.runtimeFile('inspector.js'))}"></script>
</html>
`;
}
