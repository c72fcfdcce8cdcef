// What a Karma config tells its bundler, in barewire's terms: aliases, module folders, defines and text rules.
import path from 'node:path';
import { isObject, quote } from '../../../disk/index.js';
import { type Loaded, type ServerLoader, splitId } from '../../../load/index.js';
import {
  type Options,
  type ProjectOptions,
  type ViteAlias,
  withDefaults,
} from '../../../project/index.js';
import { literal } from '../../../syntax/index.js';
import { InstalledPackage, listOf, unsupported } from './framework.js';

type Settings = Record<string, unknown>;

/** The preprocessors whose files barewire loads as modules, each with the key of its settings. */
export const BUNDLERS: Record<string, string> = {
  ...{ webpack: 'webpack', rollup: 'rollupPreprocessor', esbuild: 'esbuild' },
  ...{ browserify: 'browserify', vite: 'vite', 'karma-typescript': 'karmaTypescriptConfig' },
};

const TEXT_LOADERS = /^(?:asset\/source|raw|text|html)$/;
/** barewire does their work by the file's extension, or they only instrument or check it. */
const USUAL_LOADERS =
  /^(?:babel|ts|awesome-typescript|swc|esbuild|buble|source-map|eslint|cache|thread|json|css|style|sass|less|postcss|file|url|asset.*|javascript.*|.*istanbul.*|[jt]sx?|copy|dataurl)$/;
const USUAL_WEBPACK_PLUGINS =
  /^(?:ForkTsChecker|ESLint|Progress|SourceMapDevTool|EvalSourceMap|NoEmitOnErrors|NoErrors|MiniCssExtract|Html|Clean|CaseSensitive|HotModule|LoaderOptions|Banner|NodePolyfill|TsconfigPaths|Karma|KW_)/;
/** Others of Rollup's run, as under the `plugins` option. */
const USUAL_ROLLUP_PLUGINS =
  /^(?:node-resolve|commonjs|babel|buble|istanbul|json|typescript|rpt2|terser|sourcemaps|polyfill-node|eslint)$/;
const USUAL_TRANSFORMS = /^(?:babelify|tsify|envify|loose-envify|.*istanbul.*)$/;

export interface Bundling {
  options: Options;
  aliases: ViteAlias[];
  moduleFolders: string[];
  /** The names of the loaders that a file would get. */
  loadersOf: (file: string, query: string) => string[];
  esModuleLoaders?: string[];
  /** The global that each bundle's exports become. */
  globalName?: string;
}

const objectIn = (value: unknown): Settings => (isObject(value) ? value : {});

const escaped = (text: string): string => text.replace(/[^\w/]/g, '\\$&');

function matches(condition: unknown, text: string): boolean {
  if (typeof condition === 'string') return text.startsWith(condition);
  if (condition instanceof RegExp) return text.search(condition) !== -1;
  if (typeof condition === 'function')
    return Boolean((condition as (text: string) => unknown)(text));
  if (Array.isArray(condition)) return condition.some(each => matches(each, text));
  const { and, or, not } = objectIn(condition);
  return (
    listOf(and).every(each => matches(each, text)) &&
    (!or || matches(or, text)) &&
    !(not && matches(not, text))
  );
}

function loadersIn(rules: unknown, file: string, query: string): string[] {
  const applies = ({ test, include, exclude, resource, resourceQuery }: Settings): boolean =>
    [test, include, resource].every(each => !each || matches(each, file)) &&
    !(exclude && matches(exclude, file)) &&
    (!resourceQuery || matches(resourceQuery, query));
  return listOf(rules)
    .map(objectIn)
    .filter(applies)
    .flatMap(rule => [
      ...[rule.type, rule.loader, rule.loaders, rule.use]
        .flatMap(each => listOf<unknown>(each))
        .flatMap(each => String(isObject(each) ? each.loader : each).split('!'))
        .map(name =>
          name
            .replace(/^.*node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/]+).*$/, '$1')
            .replace(/-loader\b.*|\?.*/, ''),
        ),
      ...loadersIn(rule.rules, file, query),
      ...loadersIn(listOf(rule.oneOf).map(objectIn).find(applies), file, query),
    ]);
}

/** webpack takes an object of definitions for one of each dotted name. */
const flatDefinitions = (definitions: unknown, prefix = ''): [string, string][] =>
  Object.entries(objectIn(definitions)).flatMap(([key, value]) =>
    isObject(value) && !(value instanceof RegExp)
      ? flatDefinitions(value, `${prefix}${key}.`)
      : [[prefix + key, Array.isArray(value) ? JSON.stringify(value) : String(value)]],
  );

function followWebpack(webpack: Settings, folder: string, source: string): Bundling {
  const resolve = objectIn(webpack.resolve);
  const options: Options & Required<Pick<Options, 'define' | 'provide' | 'alias'>> = {
    define: {},
    provide: {},
    alias: {},
  };
  for (const plugin of [...listOf(webpack.plugins), ...listOf(resolve.plugins)]
    .filter(Boolean)
    .map(objectIn)) {
    const { name } = plugin.constructor;
    if (name === 'DefinePlugin')
      Object.assign(options.define, Object.fromEntries(flatDefinitions(plugin.definitions)));
    else if (name === 'EnvironmentPlugin')
      for (const key of listOf(plugin.keys))
        options.define[`process.env.${key}`] =
          JSON.stringify(process.env[key] ?? objectIn(plugin.defaultValues)[key]) ?? 'undefined';
    else if (name === 'ProvidePlugin')
      for (const [key, module] of Object.entries(objectIn(plugin.definitions))) {
        // Modules get Node's globals in any case.
        if (['process', 'Buffer'].includes(key)) continue;
        if (typeof module !== 'string')
          throw unsupported(
            source,
            `one export for ${quote(key)} in ProvidePlugin`,
            'Name a whole module.',
          );
        options.provide[key.replace(/^window\./, '')] = module;
      }
    else if (!USUAL_WEBPACK_PLUGINS.test(name))
      throw unsupported(
        source,
        `the webpack plugin ${name}`,
        'Leave it out where the variable BAREWIRE_TEST is set.',
      );
  }
  if (Object.keys(webpack.externals ?? {}).length > 0 || typeof webpack.externals === 'function')
    throw unsupported(
      source,
      `webpack's "externals"`,
      'Give each name an alias to a module that exports its global.',
    );
  const aliases: ViteAlias[] = [];
  for (const [key, target] of Object.entries({
    ...objectIn(resolve.fallback),
    ...objectIn(resolve.alias),
  })) {
    if (target === false) options.alias[key] = false;
    else
      aliases.push({
        find: key.endsWith('$') ? new RegExp(`^${escaped(key.slice(0, -1))}$`) : key,
        replacement: String(listOf(target)[0]),
      });
  }
  const listed = (list: unknown, usual: string[]): string[] | undefined =>
    list ? [...new Set(listOf(list).flatMap(each => (each === '...' ? usual : each)))] : undefined;
  const usual = withDefaults({});
  options.mainFields = listed(
    resolve.mainFields && [...listOf(resolve.mainFields), 'browser'],
    usual.mainFields,
  );
  options.extensions = listed(
    resolve.extensions && [...listOf(resolve.extensions), '...'],
    usual.extensions,
  )?.filter(each => each.startsWith('.'));
  options.conditions = listed(resolve.conditionNames, [])?.filter(
    each => !['import', 'require'].includes(each),
  );
  if (webpack.mode === 'production') options.mode = 'production';
  const { rules, loaders } = objectIn(webpack.module);
  return {
    ...{ options, aliases },
    moduleFolders: listOf(resolve.modules ?? resolve.root)
      .filter(each => path.basename(each) !== 'node_modules')
      .map(each => path.resolve(folder, each)),
    loadersOf: (file, query) => loadersIn(rules ?? loaders, file, query),
    esModuleLoaders: ['raw', 'html'].filter(name => {
      const loader = InstalledPackage.tryFind(`${name}-loader`, path.join(folder, 'package.json'));
      return parseInt(loader?.version ?? '0') >= 2;
    }),
  };
}

function assertUsual(source: string, kind: string, names: string[], usual: RegExp): void {
  const other = names.find(name => !usual.test(name));
  if (other !== undefined)
    throw unsupported(
      source,
      `the ${kind} ${quote(other)}`,
      'Leave it out where the variable BAREWIRE_TEST is set, and put a Vite plugin for its job in the "plugins" option.',
    );
}

/** @param folder The working folder, from which the bundlers count their paths. */
export function followBundler(
  name: string,
  settings: Settings,
  folder: string,
  source: string,
): Bundling {
  const bundling: Bundling = { options: {}, aliases: [], moduleFolders: [], loadersOf: () => [] };
  const inFolder = (target: unknown): string =>
    String(target).replace(/^\.\.?\/.*/, each => path.resolve(folder, each));
  const aliasesIn = (alias: unknown): ViteAlias[] =>
    Object.entries(objectIn(alias)).map(([find, target]) => ({
      find,
      replacement: inFolder(target),
    }));
  if (name === 'webpack') return followWebpack(objectIn(listOf(settings)[0]), folder, source);
  if (name === 'esbuild') {
    assertUsual(
      source,
      'esbuild plugin',
      listOf<Settings>(settings.plugins).map(each => String(each.name)),
      /istanbul/,
    );
    return {
      options: {
        define: settings.define,
        mainFields: settings.mainFields,
        conditions: settings.conditions,
      } as Options,
      aliases: aliasesIn(settings.alias),
      moduleFolders: listOf(settings.nodePaths).map(each => path.resolve(folder, each)),
      globalName: settings.globalName as string | undefined,
      loadersOf: file => listOf(objectIn(settings.loader)[path.extname(file)]),
    };
  }
  if (name === 'rollup') {
    const plugins = listOf<{ name: string }>(settings.plugins)
      .flat()
      .filter(each => each && !USUAL_ROLLUP_PLUGINS.test(String(each.name)));
    const { name: globalName } = { ...settings, ...objectIn(settings.output) } as { name?: string };
    return { ...bundling, options: { plugins }, globalName };
  }
  if (name === 'browserify') {
    const transforms = listOf<unknown>(settings.transform).map(each => listOf<unknown>(each));
    const nameOf = ([first]: unknown[]): string =>
      typeof first === 'function' ? first.name : String(first);
    const stringify = transforms.find(each => nameOf(each) === 'stringify');
    assertUsual(
      source,
      'Browserify transform',
      [...transforms, ...listOf<unknown>(settings.plugin).map(each => listOf(each))]
        .filter(each => each !== stringify)
        .map(nameOf),
      USUAL_TRANSFORMS,
    );
    const { extensions, appliesTo } = objectIn(stringify?.[1]);
    const texts = listOf(
      extensions ??
        objectIn(appliesTo).includeExtensions ?? ['.html', '.txt', '.text', '.tmpl', '.tpl'],
    );
    bundling.moduleFolders = listOf(settings.paths).map(each => path.resolve(folder, each));
    bundling.loadersOf = file => (stringify && texts.includes(path.extname(file)) ? ['text'] : []);
  }
  if (name === 'karma-typescript')
    bundling.aliases = aliasesIn(objectIn(objectIn(settings.bundlerOptions).resolve).alias);
  return bundling;
}

/** barewire's own options stay on top. */
export function withBundling(
  own: ProjectOptions,
  { options, aliases, moduleFolders }: Bundling,
  source: string,
): ProjectOptions {
  const merged = (['define', 'provide', 'alias'] as const).map(name => [
    name,
    { ...options[name], ...own[name] },
  ]);
  const isSet = ([, value]: [string, unknown]): boolean => value !== undefined;
  return {
    ...(Object.fromEntries([
      ...[options, own].flatMap(each => Object.entries(each).filter(isSet)),
      ...merged,
    ]) as ProjectOptions),
    suite: { source, aliases, moduleFolders },
  };
}

/** Gives a file as text where a rule says so, and refuses one that needs another loader. */
export const rulesLoader =
  ({ loadersOf, esModuleLoaders = [] }: Bundling, source: string): ServerLoader =>
  (id, task) => {
    const [file, query] = splitId(id);
    const loaders = loadersOf(file, query);
    const other = loaders.find(name => !TEXT_LOADERS.test(name) && !USUAL_LOADERS.test(name));
    if (other !== undefined)
      throw unsupported(
        source,
        `the loader ${quote(other)} for this file`,
        'Leave its rule out where the variable BAREWIRE_TEST is set, and put a Vite plugin for its job in the "plugins" option.',
      );
    const asText = loaders.find(name => TEXT_LOADERS.test(name));
    if (asText === undefined) return Promise.resolve(undefined);
    const text = literal(task.track(() => task.disk.text(file)));
    // Only these loaders make an ES module, which `require` then shows with its `default`.
    return Promise.resolve<Loaded>(
      esModuleLoaders.includes(asText)
        ? { kind: 'script', text: `export default ${text}`, isModule: true }
        : { kind: 'script', text: `module.exports=${text}`, isCommonJs: true },
    );
  };
