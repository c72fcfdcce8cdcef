// `define`, and Node's globals, for code that a bundler gets. There is no runtime to provide them.
import {
  applyDefines,
  type Defines,
  metaEnvCode,
  type Target,
  variablesCode,
  type Variant,
} from '../emit/index.js';
import { neededGlobals, type Source } from '../load/index.js';
import { ownManifestPath, SourceError } from '../project/index.js';
import type { RequestKind } from '../resolve/index.js';
import { type Edits, type GlobalUse, literal, NODE_GLOBALS, readSyntax } from '../syntax/index.js';

const NODE_VALUES: Record<string, string> = {
  global: 'globalThis',
  setImmediate: '(globalThis.setImmediate??((f,...a)=>setTimeout(f,0,...a)))',
  clearImmediate: '(globalThis.clearImmediate??clearTimeout)',
};

/** The variant's, and each part of `import.meta.env`, so that a minifier can drop dead branches. */
function buildDefines({ variables, defines }: Variant): Defines {
  return new Map([
    ['import.meta.hot', 'undefined'],
    ['import.meta.env', `(${metaEnvCode(variables, defines)})`],
    ...Object.entries(variables).map(
      ([name, value]) => [`import.meta.env.${name}`, literal(value)] as const,
    ),
    ...defines,
  ]);
}

/** Most CommonJS is served without a parse, so its globals are not known by place. */
function usesIn({ code, format, syntax }: Source, defines: Defines): GlobalUse[] {
  if (format === 'module') return syntax.globals;
  const names = ['define', ...[...defines.keys()].map(key => key.split('.', 1).join(''))].filter(
    name => name !== 'import',
  );
  const mentions = new RegExp(
    `(?<![\\w$.])(?:${[...names, ...NODE_GLOBALS].join('|').replaceAll('$', '\\$')})(?![\\w$])`,
  );
  const parsed = mentions.test(code) ? readSyntax(code, 'commonjs', names) : undefined;
  return !parsed || parsed instanceof SourceError ? [] : parsed.globals;
}

/** @param hasMetaEnv False where `import.meta` is left to the bundler. */
export function replaceGlobals(
  variant: Variant,
  source: Source,
  edits: Edits,
  hasMetaEnv: boolean,
): void {
  const { code, format, file, isSurelyModule } = source;
  const defines = hasMetaEnv ? variant.cached(buildDefines, '') : variant.defines;
  const uses = applyDefines(edits, usesIn(source, defines), defines);
  if (variant.project.manifests.tryOwnerOf(file)?.name === 'process')
    edits.insert(
      code.length,
      `\n;module.exports.env=Object.assign(module.exports.env??{},${variablesCode(variant.defines)},globalThis.process?.env);`,
    );
  if (uses.length === 0 || format === 'script' || (format === 'module' && !isSurelyModule)) return;
  const names = format === 'module' ? neededGlobals(uses) : NODE_GLOBALS;
  const filename = decodeURIComponent(variant.urls.plain(file));
  const values: Record<string, string> = {
    ...NODE_VALUES,
    __filename: literal(filename),
    __dirname: literal(filename.replace(/\/[^/]*$/, '') || '/'),
  };
  for (const [name, specifier, member] of [
    ['process', PROCESS_SPECIFIER, ''],
    ['Buffer', 'buffer', '.Buffer'],
  ] as const) {
    if (
      !names.includes(name) ||
      variant.project.manifests.tryOwnerOf(file)?.name === name.toLowerCase()
    )
      continue;
    if (format !== 'module') values[name] = `require(${literal(specifier)})${member}`;
    else
      edits.insert(
        code.length,
        `\n;import ${member ? `{${name}}` : name} from ${literal(specifier)};`,
      );
  }
  const replacements = new Map(Object.entries(values).filter(([name]) => names.includes(name)));
  // UMD must not see an AMD loader on the page.
  if (format === 'commonjs') replacements.set('define', 'undefined');
  applyDefines(edits, uses, replacements);
}

/** Unlike `process`, no package can map this to nothing. */
export const PROCESS_SPECIFIER = 'barewire-process';

export function resolveForBundler(
  { targets }: Variant,
  specifier: string,
  importer: string,
  kind: RequestKind,
): Target {
  if (specifier !== PROCESS_SPECIFIER) return targets.resolve(specifier, importer, kind);
  const target = targets.resolve('process', importer, 'require');
  return target.kind === 'file'
    ? target
    : targets.resolver.resolveUnaliased('process', ownManifestPath);
}
