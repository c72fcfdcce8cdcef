// `define`, and Node's globals, for code that a bundler gets. There is no runtime to provide them.
import { ownManifestPath } from '../disk/index.js';
import {
  amdWrapperOf,
  applyDefines,
  DEFAULT_OF,
  metaEnvCode,
  plainScriptCode,
  provideFromNamespace,
  variablesCode,
} from '../emit/index.js';
import {
  type Defines,
  globalReferrals,
  type Globals,
  type Target,
  type Variant,
  withoutDefined,
} from '../graph/index.js';
import { neededGlobals, type Source } from '../load/index.js';
import type { Project } from '../project/index.js';
import type { RequestKind } from '../resolve/index.js';
import {
  type Edits,
  type GlobalUse,
  literal,
  NODE_GLOBALS,
  tryParseFor,
  tryScanGlobals,
} from '../syntax/index.js';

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

/** A variable that is not set is a constant too, so the branches that need it are dropped. */
function withUnsetVariables(variant: Variant, uses: GlobalUse[], defines: Defines): Defines {
  const unset = uses
    .filter(({ path: [head, , member, name] }) => head === 'import' && member === 'env' && name)
    .filter(({ path: [, , , name = ''] }) => !(name in variant.variables))
    .map(({ path }) => [path.slice(0, 4).join('.'), 'undefined'] as const);
  if (unset.length === 0 || variant.defines.has('import.meta.env')) return defines;
  return new Map([...unset, ...defines]);
}

/** Most CommonJS is served without a parse, so its globals are not known by place. */
function usesIn({ code, format, syntax }: Source, defines: Defines): GlobalUse[] {
  if (format === 'module') return syntax.globals;
  const defined = [...defines.keys()].map(key => key.split('.', 1).join(''));
  const names = [...new Set(['define', ...defined, ...NODE_GLOBALS])].filter(
    name => name !== 'import',
  );
  return tryScanGlobals(code, names) ?? tryParseFor(code, names)?.globals ?? [];
}

/** Those of Node's globals that a script is given. */
function nodeGlobalsOf({ format, isSurelyModule }: Source, uses: GlobalUse[]): string[] {
  if (format === 'commonjs') return NODE_GLOBALS;
  return isSurelyModule ? neededGlobals(uses) : [];
}

/** @param hasMetaEnv False where `import.meta` is left to the bundler. */
export function globalsForBundler(variant: Variant, source: Source, hasMetaEnv: boolean): Globals {
  const known = hasMetaEnv ? variant.cached(buildDefines, '') : variant.defines;
  const uses = usesIn(source, known);
  const defines = hasMetaEnv ? withUnsetVariables(variant, uses, known) : known;
  return { uses, defines, nodeGlobals: nodeGlobalsOf(source, withoutDefined(uses, defines)) };
}

/** For the plugins of other bundlers, which leave all else in a script alone. */
export function replaceGlobals(
  variant: Variant,
  source: Source,
  edits: Edits,
  hasMetaEnv: boolean,
): void {
  const globals = globalsForBundler(variant, source, hasMetaEnv);
  for (const referral of globalReferrals(variant, source.file, globals)) {
    if (referral.kind === 'constants') applyDefines(edits, referral.uses, referral.values);
    if (referral.kind === 'globals') provideNodeGlobals(variant, source, edits, referral.uses);
  }
  addProcessVariables(variant, source, edits);
  addProvided(variant, source, edits);
}

/** Ahead of a global's name, it stands for the module that `provide` gives it. */
const PROVIDED_PREFIX = 'barewire-provided/';

const isProvided = (specifier: string): boolean => specifier.startsWith(PROVIDED_PREFIX);

/** The globals of `provide` that a script reads, but for those whose module is missing. */
const providedNames = ({ modules }: Variant, source: Source): string[] =>
  modules.providedTo(source).flatMap(([name, { target }]) => (target.kind === 'miss' ? [] : name));

const providedByRequire = (variant: Variant, source: Source): string =>
  providedNames(variant, source)
    .map(name => `globalThis.${name}??=${DEFAULT_OF}(require(${literal(PROVIDED_PREFIX + name)}));`)
    .join('');

/**
 * Sets the globals of `provide` that a module reads.
 *
 * @param importsFirst Vite's server turns an import of CommonJS into a constant, which is not hoisted.
 */
export function addProvided(
  variant: Variant,
  source: Source,
  edits: Edits,
  importsFirst = false,
): void {
  // The command's plugin may run beside `barewire/vite`.
  if (source.code.includes(PROVIDED_PREFIX)) return;
  if (source.format === 'commonjs') edits.insert(0, providedByRequire(variant, source));
  for (const name of source.format === 'module' ? providedNames(variant, source) : []) {
    const statement = `import*as $provided_${name} from${literal(PROVIDED_PREFIX + name)};`;
    if (importsFirst) edits.insert(0, statement);
    else edits.insert(source.code.length, `\n;${statement}`);
    edits.insert(0, provideFromNamespace(name, `$provided_${name}`));
  }
}

/**
 * A plain script as CommonJS, or as an ES module for a bundler that has no CommonJS.
 *
 * @param text Its code, with its defines.
 */
export function plainScriptModule(
  variant: Variant,
  source: Source,
  text: string,
  hasCommonJs = true,
): string {
  const value = (): string =>
    plainScriptCode(text, variant.sources.formats.tryGlobalOf(source.file));
  if (!hasCommonJs) return `export default ${value()};`;
  // A file that can do without a loader looks among the page's globals for what is not installed.
  const kinds = source.syntax.requires.map(
    ({ specifier }) => variant.targets.resolve(specifier, source.file, 'require').kind,
  );
  const isAmd =
    source.amd === 'needed' || (source.amd && kinds.length > 0 && !kinds.includes('miss'));
  const code = isAmd ? amdWrapperOf(source).join(text) : `module.exports=${value()};`;
  return providedByRequire(variant, source) + code;
}

/** Gives the `process` module its `env`. */
export function addProcessVariables(variant: Variant, { file, code }: Source, edits: Edits): void {
  if (variant.project.manifests.tryOwnerOf(file)?.name !== 'process') return;
  edits.insert(
    code.length,
    `\n;module.exports.env=Object.assign(module.exports.env??{},${variablesCode(variant.defines)},globalThis.process?.env);`,
  );
}

/** @param uses Those that no constant replaces. */
export function provideNodeGlobals(
  variant: Variant,
  source: Source,
  edits: Edits,
  uses: GlobalUse[],
): void {
  const { code, format, file } = source;
  const names = nodeGlobalsOf(source, uses);
  const values = { ...NODE_VALUES };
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

/** The module of `provide` that a specifier of ours stands for. */
export const tryProvidedBy = ({ settings }: Project, specifier: string): string | undefined =>
  isProvided(specifier) ? settings.provide[specifier.slice(PROVIDED_PREFIX.length)] : undefined;

export function resolveForBundler(
  { targets, modules, project }: Variant,
  specifier: string,
  importer: string,
  kind: RequestKind,
): Target {
  const provided = tryProvidedBy(project, specifier);
  if (provided) return modules.providerOf(provided, importer);
  if (specifier !== PROCESS_SPECIFIER) return targets.resolve(specifier, importer, kind);
  const target = targets.resolve('process', importer, 'require');
  return target.kind === 'file'
    ? target
    : targets.resolver.resolveUnaliased('process', ownManifestPath);
}
