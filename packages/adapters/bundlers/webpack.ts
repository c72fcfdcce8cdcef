import fs from 'node:fs';
import path from 'node:path';
import type { Compilation, Compiler, Module, ResolveData, WebpackPluginInstance } from 'webpack';
import {
  Guest,
  guestConfigFiles,
  JAVASCRIPT_FILE,
  readGuestOptions,
  sortForWatching,
} from '../../bundle/index.js';
import { messageOf } from '../../disk/index.js';
import type { Options } from '../../project/index.js';
import { isOwnAlias, resolveSettingsOf, settingsOf } from './webpack-settings.js';

const NAME = 'barewire';
const EMPTY = 'data:application/node,module.exports={}';

type Factory = Compilation['params']['normalModuleFactory'];

function resolveWith(guest: Guest, compilation: Compilation, factory: Factory): void {
  const { ExternalModule } = compilation.compiler.webpack;
  const questions = new WeakSet<ResolveData>();
  /** webpack's `externals` take many forms, so webpack is asked what it makes of a request. */
  const tryExternal = (data: ResolveData, request: string): Promise<Module | undefined> => {
    const dependencies = data.dependencies.map(
      each => Object.create(each, { request: { value: request } }) as typeof each,
    );
    const question = { ...data, request, dependencies };
    questions.add(question);
    return factory.hooks.factorize.promise(question);
  };
  factory.hooks.resolve.tapPromise(NAME, async data => {
    if (questions.has(data)) return false;
    const { request, context, contextInfo, dependencyType, resolveOptions = {} } = data;
    const ownAliases = [compilation.options.resolve, resolveOptions];
    if (contextInfo.issuer === '' || ownAliases.some(each => isOwnAlias(each, request)))
      return undefined;
    const importer = path.isAbsolute(contextInfo.issuer)
      ? contextInfo.issuer
      : path.join(context, 'virtual.js');
    const target = guest.resolve(
      request,
      importer,
      dependencyType === 'commonjs' ? 'require' : 'import',
    );
    const external = target?.aliasedTo && (await tryExternal(data, target.aliasedTo));
    if (external) return external;
    if (target?.kind === 'miss') throw target.error;
    if (target?.kind === 'url') return new ExternalModule(target.url, 'import', request);
    if (target) data.request = target.kind === 'file' ? target.path + target.suffix : EMPTY;
    return undefined;
  });
}

function transformWith(guest: Guest, compilation: Compilation): void {
  const hooks = compilation.compiler.webpack.NormalModule.getCompilationHooks(compilation);
  hooks.readResource.for(undefined).tap({ name: NAME, stage: -1 }, loader => {
    const file = loader.resourcePath;
    // An asset is wanted as it is.
    const isScript = JAVASCRIPT_FILE.test(file) && !loader._module?.type.startsWith('asset');
    const text = isScript ? guest.transform(file, fs.readFileSync(file, 'utf8')) : undefined;
    if (text !== undefined) loader.addDependency(file);
    return text;
  });
  // webpack's caches keep a module, and where its imports led, for as long as its file is the same.
  hooks.loader.tap(NAME, (_, { buildInfo }) => {
    if (buildInfo) buildInfo[NAME] = guest.version;
  });
  hooks.needBuild.tap(NAME, ({ buildInfo }) =>
    buildInfo?.[NAME] === guest.version ? undefined : true,
  );
}

function apply(compiler: Compiler, options: Options | undefined): void {
  const { DefinePlugin, WebpackError } = compiler.webpack;
  const resolveSettings = resolveSettingsOf(compiler);
  // Otherwise webpack defines the mode too.
  compiler.options.optimization.nodeEnv = false;
  /** `DefinePlugin` reads this object again for each compilation. */
  const definitions: Record<string, string> = {};
  let read: Options | undefined;
  let fault: unknown;
  let guest: Guest;

  function startGuest(compilation: Compilation): void {
    const settings = { ...resolveSettings, ...settingsOf(compilation) };
    guest = new Guest(compiler.context, read ?? {}, settings);
    for (const key of Object.keys(definitions)) Reflect.deleteProperty(definitions, key);
    Object.assign(definitions, guest.defines);
    if (fault) compilation.errors.push(new WebpackError(messageOf(fault)));
    compilation.hooks.afterSeal.tap(NAME, () => {
      for (const { files, missing } of [
        sortForWatching(guestConfigFiles(compiler.context, options)),
        guest.inputs.take(),
      ]) {
        compilation.fileDependencies.addAll(files);
        compilation.missingDependencies.addAll(missing);
      }
    });
  }

  async function beforeRun(): Promise<void> {
    const isFirst = read === undefined;
    try {
      [read, fault] = [await readGuestOptions(compiler.context, options), undefined];
    } catch (error) {
      // A watcher that is thrown at stops for good.
      if (isFirst) throw error;
      fault = error;
    }
    if (!isFirst) return;
    // Only here, so that both come after every `DefinePlugin` of the user's.
    compiler.hooks.compilation.tap(NAME, (compilation, { normalModuleFactory }) => {
      if (!compilation.compiler.isChild()) startGuest(compilation);
      resolveWith(guest, compilation, normalModuleFactory);
      transformWith(guest, compilation);
    });
    new DefinePlugin(definitions).apply(compiler);
  }
  compiler.hooks.beforeRun.tapPromise(NAME, beforeRun);
  compiler.hooks.watchRun.tapPromise(NAME, beforeRun);
}

/**
 * barewire's aliases, environments and `define` in webpack 5.
 *
 * @param options Without them, the config file of webpack's `context` is read.
 */
export function barewire(options?: Options): WebpackPluginInstance {
  return { apply: compiler => apply(compiler, options) };
}
