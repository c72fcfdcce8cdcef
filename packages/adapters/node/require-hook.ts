// Aliases for `require`. Node 20 has no hook for it, and that of Node 22 misses `require.resolve`
// and fails on an alias of a built-in.
import Module, { type ResolveHookContext } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { types } from 'node:util';
import { quote } from '../../disk/index.js';
import type { Resolvers } from '../../resolve/index.js';
import { tryLiteralImports } from '../../syntax/index.js';
import { createResolveHook, hasSay } from './resolve-hook.js';

type Step = (request: string, parent?: { filename?: string | null }, ...rest: unknown[]) => unknown;

const CONDITIONS = ['node', 'module-sync'];

/** Before `module.registerHooks`, no hook sees the imports beneath a `require` of an ES module, so each that has an alias gets a warning. */
function warnOfImports(resolvers: Resolvers, start: string, seen: Set<string>): void {
  const resolver = resolvers.get(undefined, CONDITIONS);
  const { disk } = resolver.project;
  const files = [start];
  for (const file of files) {
    if (seen.has(file) || !/\.m?js$/.test(file)) continue;
    seen.add(file);
    for (const { specifier } of tryLiteralImports(disk.text(file))?.requests ?? []) {
      const target = resolver.resolve(specifier, file, 'import');
      if (target.steps?.some(({ step }) => step === 'alias'))
        process.emitWarning(
          `barewire cannot apply the alias of ${quote(specifier)} in ${disk.show(file)}, since require() has loaded that ES module. Load it with import, or use Node 22.15 or later.`,
        );
      else if (target.kind === 'file') files.push(target.path);
    }
  }
}

export function hookRequire(resolvers: Resolvers): void {
  if (!hasSay(resolvers)) return;
  const resolve = createResolveHook(resolvers);
  const loader = Module as unknown as Record<'_load' | '_resolveFilename', Step>;
  const { _load: load, _resolveFilename: resolveFilename } = loader;
  /** The resolver loads its own libraries by `require` too. */
  let isResolving = false;
  const aliased = (request: string, importer: string | null | undefined): string => {
    if (!importer || isResolving) return request;
    const parentURL = pathToFileURL(importer).href;
    const context = { parentURL, conditions: [...CONDITIONS, 'require'] } as ResolveHookContext;
    isResolving = true;
    try {
      const { url } = resolve<{ url: string }>(request, context, url => ({ url }));
      return url !== request && url.startsWith('file:') ? fileURLToPath(url) : url;
    } finally {
      isResolving = false;
    }
  };
  /** What `_load` has just handed on, which has had its aliases. */
  let settled: string | undefined;
  // Only this sees `require.resolve`.
  loader._resolveFilename = (request, parent, ...rest) => {
    const target = request === settled ? request : aliased(request, parent?.filename);
    settled = undefined;
    return resolveFilename.call(loader, target, parent, ...rest);
  };
  const seen = new Set<string>();
  // Only this sees a built-in with `node:`.
  loader._load = (request, parent, ...rest) => {
    const target = (settled = aliased(request, parent?.filename));
    const exports = load.call(loader, target, parent, ...rest);
    settled = undefined;
    if (!('registerHooks' in Module) && types.isModuleNamespaceObject(exports))
      warnOfImports(resolvers, resolveFilename.call(loader, target, parent) as string, seen);
    return exports;
  };
}
