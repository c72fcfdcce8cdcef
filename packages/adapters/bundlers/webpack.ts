import fs from 'node:fs';
import type { Compiler, WebpackPluginInstance } from 'webpack';
import { Guest, JAVASCRIPT_FILE } from '../../bundle/index.js';
import type { Options } from '../../project/index.js';

const NAME = 'barewire';

function apply(compiler: Compiler, options: Options | undefined): void {
  const { DefinePlugin, NormalModule, ExternalModule } = compiler.webpack;
  let guest: Guest | undefined;
  // Otherwise webpack defines the mode too.
  compiler.options.optimization.nodeEnv = false;
  compiler.hooks.beforeCompile.tapPromise(NAME, async () => {
    if (guest) return guest.refresh();
    guest = await Guest.start(compiler.context, options);
    new DefinePlugin(guest.defines).apply(compiler);
  });
  compiler.hooks.compilation.tap(NAME, (compilation, { normalModuleFactory }) => {
    normalModuleFactory.hooks.resolve.tap(NAME, data => {
      const target = guest?.resolve(
        data.request,
        data.contextInfo.issuer,
        data.dependencyType === 'commonjs' ? 'require' : 'import',
      );
      if (target?.kind === 'url') return new ExternalModule(target.url, 'import', data.request);
      if (target)
        data.request =
          target.kind === 'file'
            ? target.path + target.suffix
            : 'data:application/node,module.exports={}';
      return undefined;
    });
    NormalModule.getCompilationHooks(compilation)
      .readResource.for(undefined)
      .tap({ name: NAME, stage: -1 }, loader => {
        const file = loader.resourcePath;
        const text = JAVASCRIPT_FILE.test(file)
          ? guest?.transform(file, fs.readFileSync(file, 'utf8'))
          : undefined;
        if (text !== undefined) loader.addDependency(file);
        return text;
      });
  });
}

/**
 * barewire's aliases, environments and `define` in webpack 5.
 *
 * @param options Without them, the config file of webpack's `context` is read.
 */
export function barewire(options?: Options): WebpackPluginInstance {
  return { apply: compiler => apply(compiler, options) };
}
