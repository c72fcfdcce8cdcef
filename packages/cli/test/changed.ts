// `--changed`. A changed script runs the tests that import it, and those that may load it in
// another way. Any other change runs all.
import path from 'node:path';
import type { TestRunnerCoreConfig } from '@web/test-runner';
import { hasModuleHook } from '../../adapters/index.js';
import {
  everyEntry,
  type Inputs,
  isDependency,
  isInside,
  isObject,
  ownManifestPath,
  Task,
} from '../../disk/index.js';
import { bundleCss } from '../../emit/index.js';
import { edgesOf, type Engine, idOf, type Module, type Variant } from '../../graph/index.js';
import { isCode, type Source, splitId } from '../../load/index.js';
import { decodeHtml, findMocks, Page } from '../../page/index.js';
import { environmentNames, flattenEnvironment } from '../../project/index.js';
import { PluginServers } from '../../server/index.js';
import { fileOf } from './frameworks/framework.js';
import { setupFilesIn } from './frameworks/mocha.js';
import type { Changes } from './git.js';
import { type Group, isOwnPlugin, keeping, type Suite } from './suite.js';

const OWN_FOLDER = path.join(path.dirname(ownManifestPath), 'dist');
const CONFIG_MODULE = /\.config\.[cm]?[jt]s$/;
/** The words by which code loads a file that it does not import. */
const LOADS_BY_URL =
  /\b(?:fetch|XMLHttpRequest|\w*Worker|importScripts|addModule|getScript|ajax|readFile|executeServerCommand)\b|\b(?:vi|jest)\.\w*(?:[mM]ock|Actual)\w*\(\s*["'`]|\.src\s*=|["'`<](?:script|iframe)\b|import\.meta\.(?:url|resolve)/;
/** CommonJS that was only lexed has no list of these. */
const COMPUTED_REQUIRE = /\brequire\s*\((?!\s*(?:"[^"]*"|'[^']*')\s*\))/;

/** A link may put barewire's own files outside `node_modules`. */
const isProjectFile = (file: string): boolean => !isDependency(file) && !isInside(OWN_FOLDER, file);

const computesSpecifier = ({ syntax, format, code }: Source): boolean =>
  syntax.importCalls.some(({ specifier }) => specifier === undefined) ||
  syntax.computedNames.length > 0 ||
  (format === 'commonjs' && COMPUTED_REQUIRE.test(code));

/** What a module or a page needs. */
interface Needs {
  variant: Variant;
  ids: string[];
  /** It may load any file. */
  isInDoubt: boolean;
}

async function needsOf(variant: Variant, module: Module, task: Task): Promise<Needs> {
  const { source } = module;
  // A sheet reads other files, which for Tailwind are scripts.
  if (source.format === 'css') await bundleCss(variant, source, {}, task);
  const replacements = findMocks(source).flatMap(({ replacement, importer }) =>
    replacement === false
      ? []
      : { target: task.track(() => variant.targets.resolveUnmocked(replacement, importer)) },
  );
  return {
    variant,
    ids: [...(await edgesOf(variant, module, task)), ...replacements].flatMap(({ target }) =>
      target.kind === 'file' ? idOf(target) : [],
    ),
    isInDoubt:
      isProjectFile(source.file) &&
      (source.failure !== undefined || computesSpecifier(source) || LOADS_BY_URL.test(source.code)),
  };
}

async function needsOfPage(first: Engine, html: string, url: string, task: Task): Promise<Needs> {
  // A look of its own tells all that the page depends on.
  const engine = first.again();
  const { variant, roots, scripts } = await Page.of(engine, { html, url, base: '' });
  const all = await Promise.all(roots.map(root => needsOf(variant, root, task)));
  task.inputs.push(engine.project.disk.seen);
  return {
    variant: first.variantById('', variant.urls.variant),
    ids: [...all.flatMap(({ ids }) => ids), ...scripts.kept.flatMap(({ file }) => file ?? [])],
    isInDoubt:
      scripts.amd !== undefined ||
      all.slice(1).some(({ isInDoubt }) => isInDoubt) ||
      LOADS_BY_URL.test(html.replace(/<script\b[^>]*>/gi, '')),
  };
}

interface Node {
  importers: Node[];
}

/** The imports of all tests. Each module is read once, however many tests reach it. */
class ImportGraph {
  readonly files = new Set<string>();
  /** The nodes that a change may break. {@link finish} adds their importers. */
  readonly affected = new Set<Node>();
  readonly #nodes = new Map<string, Node>();
  readonly #queue: (() => Promise<unknown>)[] = [];
  readonly #verdicts = new Map<Inputs, boolean>();

  constructor(
    private readonly engine: Engine,
    private readonly changes: Changes,
  ) {}

  /** @param id That of a module, or the path of a page. */
  nodeOf(variant: Variant, id: string): Node {
    const { disk } = this.engine.project;
    const key = `${variant.urls.variant}\0${id}`;
    const known = this.#nodes.get(key);
    if (known) return known;
    const node: Node = { importers: [] };
    const [file] = splitId(id);
    const isFile = disk.kind(file) === 'file';
    this.#nodes.set(key, node);
    this.files.add(file);
    // Git would not tell of a change to it.
    if (isFile && isProjectFile(file) && !this.changes.tracked.has(file)) this.affected.add(node);
    const needs = async (task: Task): Promise<Needs> =>
      isFile && /\.html?$/i.test(id) && !disk.tryRefusal(id)
        ? needsOfPage(
            this.engine,
            decodeHtml(disk.bytes(id)).html,
            this.engine.paths.toUrlPath(id),
            task,
          )
        : needsOf(variant, await variant.modules.get(id, task), task);
    this.#queue.push(() => this.read(node, needs));
    return node;
  }

  async read(node: Node, needs: (task: Task) => Promise<Needs>): Promise<Variant> {
    const { paths } = this.changes;
    const task = new Task(this.engine.project.disk);
    const { variant, ids, isInDoubt } = await needs(task);
    if (
      (isInDoubt && paths.size > 0) ||
      !everyEntry(task.inputs, entry => !paths.has(entry.path), this.#verdicts)
    )
      this.affected.add(node);
    for (const id of ids) this.nodeOf(variant, id).importers.push(node);
    return variant;
  }

  async finish(): Promise<void> {
    for (const job of this.#queue) await job();
    for (const { importers } of this.affected)
      for (const each of importers) this.affected.add(each);
  }
}

/** The configs and what they import. Undefined where one computes a specifier. */
async function tryConfigFiles(engine: Engine, suite: Suite): Promise<Set<string> | undefined> {
  const { disk, vite } = engine.project;
  const variant = engine.variantById('', '');
  const named = [suite.root, suite.folder]
    .flatMap(folder => disk.names(folder, CONFIG_MODULE).map(name => path.join(folder, name)))
    .concat(suite.configFiles, vite?.dependencies ?? [], suite.config.testFramework?.path ?? []);
  const files = new Set(named.flatMap(file => disk.tryFile(path.resolve(file)) ?? []));
  for (const file of files) {
    if (!isProjectFile(file)) continue;
    const module = await variant.modules.get(file);
    if (computesSpecifier(module.source)) return undefined;
    for (const { target } of await edgesOf(variant, module))
      if (target.kind === 'file') files.add(target.path);
  }
  return files;
}

async function mayServeAnyFile(engine: Engine, { config }: Suite): Promise<boolean> {
  const { plugins = [], middleware = [] } = config;
  const serves = (each: unknown): boolean =>
    isObject(each) && !isOwnPlugin(each) && hasModuleHook(each as never);
  if (middleware.length > 0 || plugins.some(serves)) return true;
  const restart = (): Promise<void> => Promise.resolve();
  const servers = new PluginServers({ engine: () => engine, restart, watches: false });
  await servers.follow();
  const phases = (['before', 'after'] as const).filter(each =>
    servers.current?.hasMiddleware(each),
  );
  await servers.close();
  return phases.length > 0;
}

/** The files that aliases name, under any environment. They are modules, though this run may import none. */
function aliasTargetsOf({ project, resolvers }: Engine): string[] {
  const importer = path.join(project.root, 'index.html');
  const { settings } = project;
  return [undefined, ...environmentNames(settings)]
    .flatMap(name => Object.values(flattenEnvironment(settings, name).alias))
    .flatMap(target => {
      const found = target && resolvers.get().resolve(target, importer);
      return found && found.kind === 'file' ? found.path : [];
    });
}

/** A string says why every file must run. */
export async function reachingChanges(
  engine: Engine,
  suite: Suite,
  changes: Changes,
): Promise<Suite | string> {
  const { project } = engine;
  const { disk } = project;
  const { config } = suite;
  const paths = [...changes.paths];
  const configFiles = paths.length > 0 ? await tryConfigFiles(engine, suite) : new Set();
  if (!configFiles) return 'a config computes what it imports';

  const graph = new ImportGraph(engine, changes);
  const nodes = new Map<Group, Map<string, Node>>();
  for (const group of suite.groups) {
    const htmlOf = group.testRunnerHtml ?? config.testRunnerHtml;
    const html = htmlOf?.('/__web-test-runner__/a.js', config as TestRunnerCoreConfig, group) ?? '';
    const page: Node = { importers: [] };
    const variant = await graph.read(page, task => needsOfPage(engine, html, '/', task));
    for (const name of suite.framework?.setupFiles ??
      setupFilesIn({ ...project.settings, viteRun: project.vite }))
      graph.nodeOf(variant, fileOf(engine, name)).importers.push(page);
    const runs = group.files.map(file => {
      const run: Node = { importers: [] };
      for (const needed of [page, graph.nodeOf(variant, disk.tryFile(file) ?? file)])
        needed.importers.push(run);
      return [file, run] as const;
    });
    nodes.set(group, new Map(runs));
  }
  await graph.finish();

  if (paths.length > 0 && (await mayServeAnyFile(engine, suite)))
    return 'a plugin or middleware may serve any file';
  const tests = new Set(suite.groups.flatMap(({ files }) => files));
  const modules = new Set([...graph.files, ...aliasTargetsOf(engine)]);
  const other = paths.find(
    file =>
      configFiles.has(file) || !(tests.has(file) || (modules.has(file) && isCode(project, file))),
  );
  if (other !== undefined) return `${disk.show(other)} has changed, and any test may depend on it`;
  return keeping(
    suite,
    (file, group) =>
      changes.paths.has(file) || graph.affected.has(nodes.get(group)?.get(file) as Node),
  );
}
