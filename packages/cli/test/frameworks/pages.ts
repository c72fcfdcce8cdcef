// The two kinds of page that tests run in: one that runs its scripts as any page does, and one whose
// adapter is only sent the modules, and runs them by itself.
import { builtinModules } from 'node:module';
import os from 'node:os';
import path from 'node:path';
import { BarewireError, tryJson } from '../../../disk/index.js';
import {
  addressOf,
  type EncodedDefinition,
  encodedDefinitionOf,
  swapCode,
} from '../../../emit/index.js';
import { crawl, type Edge, type Engine, modulesInCycles, tryIdOf } from '../../../graph/index.js';
import { unreadSource } from '../../../load/index.js';
import { Delivery, escapeHtml, templateOf } from '../../../page/index.js';
import { tryVariableName } from '../../../project/index.js';
import type { RegistrySettings } from '../../../protocol/index.js';
import { keptPage } from '../../../server/index.js';
import type { Flags } from '../../arguments.js';
import { ATTACH_SCRIPT, type PreparedJob, type Round, unsupported } from './framework.js';

/** The variables that the process had before any config ran. They may be secrets. */
const INHERITED = { ...process.env };
const PASSED_ON = ['CI', 'TZ'];

/** The defaults for Jest and Vitest, whose dependencies Node loads by `main`, and whose spies need no stubs. */
export const AS_IN_NODE = {
  mode: 'test',
  stubbable: [],
  mainFields: ['browser', 'main', 'module'],
};

/** An adapter imports the module, through the facade that the page's rendering puts in `href`. */
export const moduleLink = ({ paths }: Engine, file: string): string =>
  `<link rel="modulepreload" data-runs href="${escapeHtml(paths.toUrlPath(file))}">`;

export async function scriptPage(
  { service, engine }: Round,
  url: string,
  written: string,
  settings: unknown,
): Promise<PreparedJob> {
  const { outline } = templateOf(written);
  const served = await keptPage({ service }, engine, { html: written, url, base: '' }, outline);
  service.packs.keep(served.packs);
  // A worker or a frame finds its page's mocks by this.
  service.pages.set(url, { ...served, packs: [] });
  const html = served.html.replace(/^(?:\s*<!doctype[^>]*>)?/i, start => start + ATTACH_SCRIPT);
  return { url, html, settings, moduleIds: served.moduleIds };
}

const edgeTo = (engine: Engine, specifier: string, file: string): Promise<Edge> =>
  engine.variantById('', '').modules.loaded<Edge>({
    specifier,
    importer: unreadSource(path.join(engine.project.root, 'index.html')),
    offset: undefined,
    target: { kind: 'file', path: file },
  });

/** Those of a module and of all that it needs, but for the ids in `known`. */
export async function definitionsOf(
  engine: Engine,
  root: string,
  known = new Set<string>(),
): Promise<EncodedDefinition[]> {
  const variant = engine.variantById('', '');
  const graph = await crawl(variant, [root]);
  const inCycles = modulesInCycles(graph);
  const lacking = [...graph.keys()].filter(
    id => !known.has(id) && graph.get(id)?.travels === 'defined',
  );
  return Promise.all(lacking.map(id => encodedDefinitionOf(variant, id, inCycles.has(id))));
}

/** Runs a module at once, as the replacement of a script tag does. */
export async function classicScriptOf(engine: Engine, file: string): Promise<string> {
  const swap = { key: file, globals: [], edge: await edgeTo(engine, '', file) };
  return swapCode(engine.variantById('', ''), swap, await definitionsOf(engine, file));
}

/** `process.env` for a page: the public variables, and those that the suite's own setup has set. */
function variablesFor(engine: Engine): Record<string, string> {
  const { variables, environment } = engine.variantById('', '');
  const set = Object.entries(process.env).filter(
    ([name, value]) => value !== INHERITED[name] || PASSED_ON.includes(name),
  );
  const defined = Object.entries(environment.define).flatMap(([key, source]) => {
    const name = tryVariableName(key.replace('import.meta.', 'process.'));
    return name === undefined ? [] : [[name, tryJson(source) ?? source]];
  });
  const all = [...Object.entries(variables), ...set, ['NODE_ENV', environment.mode], ...defined];
  const entries = all as [string, string | number | boolean | null][];
  return Object.fromEntries(
    entries.map(([name, value]) => [name, value === false ? '' : String(value)]),
  );
}

/** A comment at the top of a file may ask for Node. To run its tests here could pass them for the wrong reason. */
export function assertNoNodeEnvironment(
  { project: { disk } }: Engine,
  file: string,
  isOfNode = false,
): void {
  const asked = /@(?:jest|vitest)-environment\s+([\w@./-]+)/.exec(disk.text(file))?.[1];
  if (asked === undefined ? !isOfNode : /jsdom|happy-dom/.test(asked)) return;
  throw new BarewireError(
    `${disk.show(file)} needs Node: its environment is "${asked ?? 'node'}".`,
    `Leave it out, as with: barewire test "!${disk.show(file)}"`,
  );
}

/** @param modules The files that the adapter asks for, by the names that it knows them by. */
export async function registryPage<Settings extends RegistrySettings>(
  round: Round,
  page: {
    adapter: string;
    url: string;
    html?: string;
    file: string;
    modules: Record<string, string>;
  },
  own: Omit<Settings, Exclude<keyof RegistrySettings, 'grep'>>,
): Promise<PreparedJob> {
  const { service, engine } = round;
  const variant = engine.variantById('', '');
  const testPath = engine.paths.toUrlPath(page.file);
  const edges = await Promise.all(
    Object.entries({ ...page.modules, [testPath]: page.file }).map(([specifier, file]) =>
      edgeTo(engine, specifier, file),
    ),
  );
  const graph = await crawl(
    variant,
    edges.flatMap(edge => tryIdOf(edge) ?? []),
  );
  const { packs } = await Delivery.of(engine, variant, graph, service.packs);
  service.packs.keep(packs);
  const settings: RegistrySettings = {
    ...own,
    runtimeUrl: variant.urls.runtime,
    packUrls: packs.map(({ url }) => url),
    addresses: Object.fromEntries(
      edges.map(edge => [edge.specifier, addressOf(variant, edge, 'import')]),
    ),
    ...{ testPath, env: variablesFor(engine), builtIns: [...builtinModules] },
    ...{ root: engine.project.root.replaceAll(path.sep, '/'), home: os.homedir() },
  };
  const html = `<!doctype html>${ATTACH_SCRIPT}${page.html?.replace(/<!doctype[^>]*>/i, '') ?? '<body>'}${round.scriptTag(page.adapter)}`;
  return { url: page.url, html, settings, moduleIds: [...graph.keys()] };
}

/** Where jsdom would say that its page is. */
export function pageAddressOf(written: string, source: string): { origin: string; url: string } {
  const url = URL.parse(written);
  if (url?.protocol === 'http:')
    return { origin: url.origin, url: url.href.slice(url.origin.length) };
  throw unsupported(
    source,
    `the URL "${written}" for its pages`,
    'Give it one that starts with "http://".',
  );
}

/** As Jest and Vitest have it, CI writes no snapshot unless it is asked to. */
export const snapshotUpdates = (flags: Flags): string =>
  flags['update-snapshots'] ? 'all' : process.env.CI && process.env.CI !== 'false' ? 'none' : 'new';
