// Suites for Karma. Its own code reads the config and lists the files, and its own plugins bring the
// frameworks. barewire stands in for its server, its launchers and its bundlers.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { createRequire } from 'node:module';
import path from 'node:path';
import { contentType } from '../../mime-types.js';
import {
  globMatcher,
  hash,
  isDependency,
  isInside,
  messageOf,
  relativePath,
  tryDecode,
} from '../../../disk/index.js';
import type { Engine } from '../../../graph/index.js';
import { type ServerLoader, splitId } from '../../../load/index.js';
import { escapeHtml } from '../../../page/index.js';
import type { ProjectOptions } from '../../../project/index.js';
import { type KarmaSettings, TEST_WINDOW } from '../../../protocol/index.js';
import { readConfig } from '../../../resolve/index.js';
import { literal } from '../../../syntax/index.js';
import { parseShard } from '../../arguments.js';
import type { TestFiles } from '../files.js';
import {
  configureSuite,
  explaining,
  fileOf,
  type Framework,
  InstalledPackage,
  type Invocation,
  listOf,
  type PreparedJob,
  type Round,
  unsupported,
} from './framework.js';
import {
  BUNDLERS,
  type Bundling,
  followBundler,
  rulesLoader,
  withBundling,
} from './karma-bundlers.js';
import { KarmaPlugins } from './karma-plugins.js';
import { classicScriptOf, scriptPage } from './pages.js';

interface Pattern {
  pattern: string;
  included?: boolean;
}

interface Config extends Record<string, unknown> {
  basePath: string;
  urlRoot: string;
  files: Pattern[];
  exclude: string[];
  plugins: unknown[];
  frameworks: string[];
  preprocessors: Record<string, string[]>;
  customPreprocessors?: Record<string, { base: string }>;
  proxies: Record<string, string | { target: string; changeOrigin?: boolean }>;
  customHeaders?: { match: string; name: string; value: string }[];
  customContextFile: string | null;
  client: { captureConsole?: boolean };
  browserNoActivityTimeout: number;
}

/** A preprocessor may change its `path`. */
interface KarmaFile {
  path: string;
  originalPath: string;
  type?: string;
  isUrl?: boolean;
  content?: string | null;
}

interface FileLists {
  served: KarmaFile[];
  included: KarmaFile[];
}

type Preprocessor = (
  content: string,
  file: KarmaFile,
  done: (...values: unknown[]) => void,
) => unknown;
type Middleware = (
  request: IncomingMessage,
  response: ServerResponse,
  next: (error?: unknown) => void,
) => void;

/** These only serve Karma's reports, or split its run. */
const NEEDLESS =
  /^(?:coverage|sourcemap|source-map-support|detectBrowsers|parallel|eslint|jshint)$/;
const DECLARES_TESTS =
  /(?:^|[^\w.$]|QUnit\.)[fx]?(?:describe|it|test|suite)(?:\.\w+)?\s*\(\s*["'`]/;
/** The module that stands for a run of bundled files. No file has this name. */
const BUNDLE = /[\\/]karma-bundle-(\d+)\.js$/;

class KarmaSuite implements Framework {
  readonly name: string;
  readonly isOnePage = true;
  readonly silenceMs: number;
  readonly isSilent: boolean;
  readonly junitFile: string | undefined;
  configured!: Framework['configured'];
  setupFiles: string[] = [];
  readonly #plugins: KarmaPlugins;
  readonly #source: string;
  readonly #bundlings: Bundling[];
  /** The patterns that the config itself lists. The frameworks add the others. */
  readonly #written: Set<Pattern>;
  #lists: FileLists = { served: [], included: [] };
  #servedByUrl = new Map<string, KarmaFile>();
  #tests: string[] = [];
  #bundles: string[][] = [];
  readonly #middleware: Middleware[] = [];

  constructor(
    private readonly invocation: Invocation,
    readonly configFile: string,
    private readonly karma: InstalledPackage,
    private readonly config: Config,
  ) {
    const { folder, disk } = invocation;
    this.#source = disk.show(configFile);
    this.name = `Karma's ${config.frameworks.filter(name => !(name in BUNDLERS)).join(' and ') || 'client'}`;
    this.silenceMs = config.browserNoActivityTimeout;
    this.isSilent = config.client.captureConsole === false;
    this.#plugins = new KarmaPlugins(karma, config, disk, this.#source);
    this.#written = new Set(config.files);
    const used = new Set([
      ...Object.values(config.preprocessors)
        .flat()
        .map(name => this.#baseOf(name)),
      ...config.frameworks,
    ]);
    this.#bundlings = Object.entries(BUNDLERS)
      .filter(([name]) => used.has(name))
      .map(([name, key]) =>
        followBundler(name, (config[key] ?? {}) as Config, folder, this.#source),
      );
    const { outputDir = '', outputFile = 'junit.xml' } = (config.junitReporter ?? {}) as Record<
      string,
      string
    >;
    this.junitFile = listOf(config.reporters).includes('junit')
      ? path.resolve(config.basePath, outputDir, outputFile)
      : undefined;
  }

  async start(): Promise<this> {
    const { config, invocation } = this;
    if (config.protocol === 'https:' || config.upstreamProxy)
      throw unsupported(
        this.#source,
        config.upstreamProxy ? '"upstreamProxy"' : 'the protocol "https:"',
        'Leave it out. A page on loopback is a secure context.',
      );
    const angular = config.frameworks.find(name => name.startsWith('@angular'));
    if (angular)
      throw unsupported(
        this.#source,
        `the framework "${angular}"`,
        'Only "ng test" can compile these tests.',
      );
    for (const name of config.frameworks.filter(
      name => !(name in BUNDLERS) && !NEEDLESS.test(name),
    ))
      await explaining(`Karma's framework "${name}"`, () => this.#plugins.get('framework', name));
    for (const name of [...listOf(config.beforeMiddleware), ...listOf(config.middleware)])
      if (!name.startsWith('webpack'))
        this.#middleware.push(
          await explaining(`Karma's middleware "${name}"`, () =>
            this.#plugins.get('middleware', name),
          ),
        );
    const plugins = this.#bundlings.flatMap(({ options }) => options.plugins ?? []);
    const own = plugins.length > 0 ? await readConfig(invocation.folder) : undefined;
    this.configured = await configureSuite(invocation, {
      vite: config.frameworks.includes('vite') ? undefined : false,
      options: own && { ...own, plugins: [...plugins, ...(own.plugins ?? [])] },
      adjust: options => this.#adjust(options),
    });
    this.setupFiles = listOf(this.configured[1].options.setupFiles);
    return this;
  }

  #adjust(own: ProjectOptions): ProjectOptions {
    const forwarded = Object.entries(this.config.proxies).flatMap(([from, entry]) => {
      const { target, changeOrigin } =
        typeof entry === 'string' ? { target: entry, changeOrigin: false } : entry;
      const url = this.#tryOwnPath(target) === undefined && new URL(target);
      const rewrite = (asked: string): string =>
        url ? this.#moved(asked, from, url.pathname) : asked;
      return url
        ? [
            [
              from,
              {
                target: url.origin,
                rewrite,
                changeOrigin,
                ws: true,
                secure: this.config.proxyValidateSSL,
              },
            ],
          ]
        : [];
    });
    const options = this.#bundlings.reduce(
      (all, each) => withBundling(all, each, this.#source),
      own,
    );
    return {
      stubbable: [],
      ...options,
      proxy: Object.fromEntries(forwarded) as ProjectOptions['proxy'],
    };
  }

  /** A proxy's target may be Karma's own server, by a path or by its whole URL. */
  #tryOwnPath(target: string): string | undefined {
    const url = URL.parse(target);
    if (!url) return target;
    return url.host === `${String(this.config.hostname)}:${String(this.config.port)}`
      ? url.pathname
      : undefined;
  }

  #moved = (url: string, from: string, to: string): string =>
    (from.endsWith('/') ? to.replace(/\/?$/, '/') : to.replace(/\/$/, '')) + url.slice(from.length);

  get #globalName(): string | undefined {
    return this.#bundlings.find(each => each.globalName)?.globalName;
  }

  #baseOf(name: string): string {
    return this.config.customPreprocessors?.[name]?.base ?? name;
  }

  #preprocessorsOf(file: string): string[] {
    const matching = Object.entries(this.config.preprocessors).filter(([glob]) =>
      globMatcher(glob, { dot: true })(file),
    );
    return [...new Set(matching.flatMap(([, names]) => names))].filter(
      name => !NEEDLESS.test(name),
    );
  }

  #isBundled({ originalPath, isUrl }: KarmaFile): boolean {
    return (
      !isUrl && this.#preprocessorsOf(originalPath).some(name => this.#baseOf(name) in BUNDLERS)
    );
  }

  /** The files that hold tests, or may import some. Every other file runs with each of them. */
  async findFiles({ disk }: TestFiles): Promise<string[]> {
    const FileList = this.karma.require('./lib/file-list') as new (...values: unknown[]) => {
      refresh(): Promise<FileLists>;
    };
    const { files, exclude } = this.config;
    // Up to Karma 4, a preprocessor calls back.
    const preprocess = (_: KarmaFile, done?: () => void): void => done?.();
    this.#lists = await new FileList(files, exclude, { emit() {} }, preprocess, 0).refresh();
    const own = this.#lists.included.filter(
      file =>
        !file.isUrl && !isDependency(file.path) && /\.(?:[cm]?[jt]sx?|coffee)$/.test(file.path),
    );
    // A file that is added to one of these folders prompts a run under `--watch`.
    for (const file of own) disk.names(path.dirname(file.path));
    const tests = own.filter(({ path }) => DECLARES_TESTS.test(disk.settingsText(path)));
    const entries = own.filter(file => this.#isBundled(file));
    this.#tests = ([tests, entries].find(list => list.length > 0) ?? own).map(({ path }) => path);
    return this.#tests;
  }

  readonly loader: Framework['loader'] = engine => {
    const rules = this.#bundlings.map(each => rulesLoader(each, this.#source));
    const loader: ServerLoader = async (id, task) => {
      const files = this.#bundles[Number(BUNDLE.exec(splitId(id)[0])?.[1])];
      if (!files) return (await Promise.all(rules.map(rule => rule(id, task)))).find(Boolean);
      task.volatile();
      const urls = files.map(file => literal(engine().paths.toUrlPath(file)));
      const name = this.#globalName;
      const text =
        name === undefined
          ? urls.map(url => `import ${url};\n`).join('')
          : `import * as all from ${urls.join()};const names=Object.keys(all).join();if(names)globalThis[${literal(name)}]=names==='default'?all.default:all;`;
      return { kind: 'script', text, isModule: true };
    };
    return loader;
  };

  #urlOf(file: string): string {
    const { basePath, urlRoot } = this.config;
    return (
      urlRoot +
      (isInside(path.resolve(basePath), path.resolve(file))
        ? `base/${relativePath(basePath, file)}`
        : `absolute${file}`)
    );
  }

  async #preprocess(file: KarmaFile, { project: { disk } }: Engine): Promise<void> {
    const names = this.#isBundled(file) ? [] : this.#preprocessorsOf(file.originalPath);
    if (names.length === 0) return;
    file.path = file.originalPath;
    let content = disk.text(disk.tryFile(file.path) ?? file.path);
    for (const name of names)
      content = await explaining(
        `The preprocessor "${name}" on ${disk.show(file.originalPath)}`,
        () =>
          new Promise<string>((resolve, reject) => {
            const done = (error: unknown, text = error): void =>
              typeof text === 'string' && (!error || error === text)
                ? resolve(text)
                : reject(new Error(messageOf(error)));
            const result = this.#plugins.get<Preprocessor>(
              'preprocessor',
              name,
              this.#baseOf(name),
            )(content, file, done);
            Promise.resolve(result).then(text => typeof text === 'string' && resolve(text), reject);
          }),
      );
    file.content = content;
  }

  /** The tags of the included files. Once a module is among them, those that follow wait for it. */
  #tagsOf(files: KarmaFile[], engine: Engine): string[] {
    const { disk } = engine.project;
    const tags: string[] = [];
    let bundle: string[] | undefined;
    let defer = '';
    for (const file of files) {
      const real = disk.tryFile(file.path) ?? file.path;
      if (this.#isBundled(file) || file.type === 'barewire-module') {
        if (!bundle || this.#globalName !== undefined)
          tags.push(
            `<script type="module" src="/karma-bundle-${this.#bundles.push((bundle = [])) - 1}.js"></script>`,
          );
        bundle.push(real);
        defer = ' defer';
        continue;
      }
      bundle = undefined;
      // Under its own URL, a script is one that an alias can name.
      const url = escapeHtml(
        file.isUrl
          ? file.path
          : typeof file.content === 'string'
            ? this.#urlOf(file.path)
            : engine.paths.toUrlPath(real),
      );
      const type = file.type ?? path.extname(file.path.replace(/\?.*/s, '')).slice(1);
      if (type === 'css') tags.push(`<link rel="stylesheet" href="${url}">`);
      else if (type === 'dom') tags.push(file.content ?? disk.text(real));
      else if (type !== 'html')
        tags.push(`<script src="${url}"${type === 'module' ? ' type="module"' : defer}></script>`);
    }
    return tags;
  }

  async prepare(chosen: string[], round: Round): Promise<PreparedJob> {
    const { config, karma } = this;
    const { engine } = round;
    const { access, disk } = engine.project;
    const { served, included } = this.#lists;
    for (const { originalPath } of [...served, ...included].filter(({ isUrl }) => !isUrl)) {
      const real = disk.tryFile(originalPath);
      if (real) access.grant(real);
    }
    for (const file of served) await this.#preprocess(file, engine);
    this.#servedByUrl = new Map(served.map(file => [this.#urlOf(file.path), file]));
    const left = new Set(this.#tests);
    for (const file of chosen) left.delete(file);
    const files = included.filter(({ originalPath }) => !left.has(originalPath));
    const ofFrameworks = new Set(
      config.files
        .filter(each => !this.#written.has(each))
        .map(({ pattern }) => path.resolve(pattern)),
    );
    const first = Math.max(
      0,
      files.findIndex(({ path: file }) => !ofFrameworks.has(path.resolve(file))),
    );
    const firstTest = files.findIndex(({ originalPath }) => chosen.includes(originalPath));
    const setup = this.setupFiles
      .map(name => fileOf(engine, name))
      .map(file => ({ path: file, originalPath: file, type: 'barewire-module' }));
    files.splice(Math.max(first, firstTest), 0, ...setup);
    this.#bundles = [];
    const scripts = [
      ...this.#tagsOf(files.slice(0, first), engine),
      `<script>${TEST_WINDOW}.beforeFiles()</script>`,
      ...this.#tagsOf(files.slice(first), engine),
    ];
    const own = (name: string): string =>
      this.invocation.disk.settingsText(path.join(karma.folder, 'static', name));
    const written = config.customContextFile
      ? disk.text(config.customContextFile)
      : own('context.html');
    const html = written
      .replace(
        /<script src="context\.js"><\/script>/,
        () => round.scriptTag('karma') + round.scriptTag('karma-context', () => own('context.js')),
      )
      .replace('%CLIENT_CONFIG%', `${TEST_WINDOW}.configure();`)
      .replace('%MAPPINGS%', `${TEST_WINDOW}.afterContext();`)
      .replace('%SCRIPTS%', () => scripts.join('\n'));
    const { grep, shard } = this.invocation.flags;
    const settings: KarmaSettings = {
      ...{
        grep,
        shard: shard === undefined ? undefined : parseShard(shard),
        client: config.client,
      },
      files: Object.fromEntries([...this.#servedByUrl.keys()].map(url => [url, hash(url)])),
    };
    const job = await scriptPage(round, `${config.urlRoot}context.html`, html, settings);
    return {
      ...job,
      moduleIds: [...job.moduleIds, ...files.map(({ originalPath }) => originalPath)],
    };
  }

  tryFileAt(pathname: string): string | undefined {
    const file = this.#servedByUrl.get(tryDecode(pathname) ?? '');
    return file && typeof file.content !== 'string' && !this.#isBundled(file)
      ? this.invocation.disk.tryFile(file.originalPath)
      : undefined;
  }

  async answer(
    request: IncomingMessage,
    response: ServerResponse,
    engine: Engine,
  ): Promise<boolean> {
    const { proxies, customHeaders = [], urlRoot } = this.config;
    const { disk } = engine.project;
    for (const each of this.#middleware) {
      const isAnswered = await new Promise(resolve => {
        response.once('close', () => resolve(true));
        each(request, response, () => resolve(false));
      });
      if (isAnswered) return true;
    }
    let url = request.url ?? '';
    // The longest prefix wins.
    const from = Object.keys(proxies)
      .sort()
      .findLast(prefix => url.startsWith(prefix));
    const entry = from === undefined ? undefined : proxies[from];
    const to = entry && this.#tryOwnPath(typeof entry === 'string' ? entry : entry.target);
    if (from !== undefined && to) url = this.#moved(url, from, to);
    const pathname = tryDecode(url.replace(/\?.*/s, '')) ?? '';
    if (!pathname.startsWith(`${urlRoot}base/`) && !pathname.startsWith(`${urlRoot}absolute/`))
      return false;
    const file = this.#servedByUrl.get(pathname);
    if (!file) return (response.writeHead(404).end('NOT FOUND'), true);
    const real = disk.tryFile(file.originalPath) ?? file.originalPath;
    const refusal = disk.tryRefusal(file.originalPath);
    if (refusal) return (response.writeHead(403).end(refusal.reason), true);
    for (const { match, name, value } of customHeaders)
      if (new RegExp(match).test(url)) response.setHeader(name, value);
    const isScript = /script|worker/.test(request.headers['sec-fetch-dest'] ?? '');
    // A frame or a worker expects the bundle, which is a classic script.
    if (isScript && this.#isBundled(file))
      return (
        response
          .writeHead(200, { 'Content-Type': 'text/javascript; charset=utf-8' })
          .end(await classicScriptOf(engine, real)),
        true
      );
    if (typeof file.content !== 'string' && request.headers['sec-fetch-dest'] === 'script') {
      request.url = engine.paths.toUrlPath(real);
      return false;
    }
    const body = file.content ?? disk.bytes(real);
    // Karma names no charset, so a page's own holds.
    const type = String(contentType(path.basename(file.path)) || 'text/plain').replace(/;.*/, '');
    response.writeHead(200, { 'Content-Type': type }).end(body);
    return true;
  }
}

/** A config may load its plugins from outside the project, as from a global install. Karma is then beside them. */
function tryKarmaOfPlugins(file: string): InstalledPackage | undefined {
  const require = createRequire(file);
  try {
    (require(file) as (config: object) => unknown)({ set() {} });
  } catch {
    // Karma reports the fault, if it is found.
  }
  const plugin = Object.keys(require.cache).find(each => /node_modules[\\/]karma-/.test(each));
  return InstalledPackage.tryFind('karma', plugin ?? file);
}

export async function readKarma(invocation: Invocation, file: string): Promise<Framework> {
  // So that Karma is never handed a secret, or a file past the limit.
  invocation.disk.settingsText(file);
  const karma =
    InstalledPackage.tryFind('karma', file) ??
    tryKarmaOfPlugins(file) ??
    InstalledPackage.find('karma', invocation.folder);
  const { parseConfig } = karma.require('./lib/config') as {
    parseConfig: (...values: unknown[]) => Config | Promise<Config>;
  };
  const config = await explaining(invocation.disk.show(file), () =>
    parseConfig(
      file,
      {
        singleRun: !invocation.flags.watch,
        logLevel: 'WARN',
        loggers: [{ type: 'stderr', layout: { type: 'messagePassThrough' } }],
      },
      { promiseConfig: true, throwErrors: true },
    ),
  );
  return new KarmaSuite(invocation, file, karma, config).start();
}
