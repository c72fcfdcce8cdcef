// The classic scripts that aliases replace, and the globals that each replacement takes.
import path from 'node:path';
import { explanationOf, type Failure, isInside, quote, tryDecode } from '../disk/index.js';
import { CLASSIC_QUERY, isScript } from '../load/index.js';
import type { Package } from '../project/index.js';
import {
  libraryNameOf,
  type ScriptExports,
  type ScriptRule,
  tryScriptRule,
} from '../protocol/index.js';
import { isPath, isPatternKey, isUrl, nameOfKey } from '../resolve/index.js';
import { globalsReadBy, tryAmdModule, tryGlobalsSetBy } from '../syntax/index.js';
import { failureAt, tryFailure } from './edge-failures.js';
import { type Edge, type Mention, type Module, tryIdOf } from './modules.js';
import { idsNeededBy } from './summaries.js';
import type { Target } from './targets.js';
import { splitUrl } from './urls.js';
import type { Variant } from './variant.js';

export interface Rule extends ScriptRule {
  /** What leads an import to the same replacement. */
  specifier: string;
}

/** A classic script, and what runs in its place. */
export interface Swap extends ScriptExports {
  /** The key of the alias. Undefined where the script only gives the globals of `provide`. */
  key: string | undefined;
  /** Its specifier is the URL of the replaced script. */
  edge: Edge;
  /** Nothing tells which globals the replaced script sets. */
  isUnknown?: boolean;
}

/** The fields of a manifest that may name a package's classic script. */
const MAIN_FIELDS = ['unpkg', 'jsdelivr', 'browser', 'main'];

const rootImporter = ({ project }: Variant): string => path.join(project.root, 'index.html');

function tryPackage(variant: Variant, name: string): Package | undefined {
  try {
    const found = variant.targets.resolver.resolveUnaliased(name, rootImporter(variant));
    const owner =
      found.kind === 'file' ? variant.project.manifests.tryOwnerOf(found.path) : undefined;
    return owner && !isInside(owner.folder, variant.project.root) ? owner : undefined;
  } catch (error) {
    // The package is replaced, so a fault in it is of no account.
    return void explanationOf(error);
  }
}

const mainsOf = (pkg: Package | undefined): string[] =>
  MAIN_FIELDS.map(field => pkg?.manifest[field])
    .filter(main => typeof main === 'string')
    .map(main => path.posix.normalize(main).replace(/(?<!\.[cm]?js)$/, '.js'));

function findRules(variant: Variant): Rule[] {
  const { environment, project, targets, urls } = variant;
  const { files } = targets.resolver;
  const isFolder = (written: string | false): boolean =>
    written !== false &&
    isPath(written) &&
    !isScript(project, written) &&
    project.disk.kind(files.fromRoot(written)) === 'folder';
  return Object.entries(environment.alias).flatMap(([key, target]): Rule | [] => {
    if (isPatternKey(key) || key.endsWith('/') || isFolder(key) || isFolder(target)) return [];
    if (isUrl(key)) return { key, specifier: key, urls: [URL.parse(key)?.href ?? key] };
    const name = nameOfKey(key);
    if (!isPath(key))
      return { key, specifier: name, urls: [], name, mains: mainsOf(tryPackage(variant, name)) };
    const spelled = files.fromRoot(key);
    const places = [spelled, files.tryLoad(spelled, 'import') ?? spelled];
    const { publicFolder } = project.layout;
    if (publicFolder !== undefined && isInside(publicFolder, spelled))
      places.push(path.join(project.root, path.relative(publicFolder, spelled)));
    return {
      key,
      specifier: spelled,
      urls: [...new Set(places.map(each => urls.canonical(each)))],
    };
  });
}

/** How the aliases of an environment name scripts. Prefixes, patterns and scopes are for imports only. */
export const scriptRulesOf = (variant: Variant): Rule[] => variant.cached(findRules, '');

/** The file of the project that a script's URL names, if it is open. */
export function tryScriptFile({ project, urls }: Variant, url: string): string | undefined {
  const { disk, layout } = project;
  const [pathname] = splitUrl(urls.withoutBase(url));
  const spelled = isUrl(url) ? undefined : urls.paths.tryToFile(pathname);
  if (spelled === undefined) return undefined;
  const file = disk.tryFile(spelled) ?? layout.tryPublicFile(tryDecode(pathname) ?? '');
  return file === undefined || disk.tryRefusal(spelled) || disk.tryRefusal(file) ? undefined : file;
}

/** Undefined for a file that cannot be read. The browser asks for it by itself, and the rest of the page can run. */
export function tryScriptText(
  { project: { disk } }: Variant,
  file: string | undefined,
): string | undefined {
  try {
    return file === undefined || disk.isLarge(file) ? undefined : disk.text(file);
  } catch (error) {
    return void explanationOf(error);
  }
}

function readGlobals(variant: Variant, file: string): string[] | undefined {
  const text = tryScriptText(variant, file);
  return text === undefined ? undefined : tryGlobalsSetBy(text);
}

/** The globals that a file sets as a classic script. Undefined where its text does not tell. */
export const tryGlobalsOfFile = (
  variant: Variant,
  file: string | undefined,
): string[] | undefined => (file === undefined ? undefined : variant.cached(readGlobals, file));

/** They are read from the script's text, or from the package of its name, or else from `provide`. */
function tryGlobalsOf(
  variant: Variant,
  rule: Rule,
  { specifier: url, target }: Edge,
): string[] | undefined {
  const { project, modules } = variant;
  const name = rule.name ?? libraryNameOf(url);
  const inFile = tryGlobalsOfFile(variant, tryScriptFile(variant, url));
  if (inFile?.length) return inFile;
  const pkg = inFile || name === '' ? undefined : tryPackage(variant, name);
  for (const main of mainsOf(pkg)) {
    const found = tryGlobalsOfFile(
      variant,
      project.disk.tryFile(path.join(pkg?.folder ?? '', main)),
    );
    if (found?.length) return found;
  }
  const provided = Object.entries(project.settings.provide).filter(([, specifier]) => {
    if (specifier === name || specifier === rule.key) return true;
    const other = modules.providerOf(specifier, rootImporter(variant));
    return other.kind === 'file' && target.kind === 'file' && other.path === target.path;
  });
  return provided.length > 0 ? provided.map(([global]) => global) : inFile;
}

/** A project's file without module syntax is an ES module to an import, but a classic script to a tag. */
async function asClassic({ sources }: Variant, target: Target): Promise<Target> {
  if (target.kind !== 'file' || target.suffix) return target;
  const { format, isSurelyModule, failure, syntax } = await sources.load(target.path);
  const isPlain =
    format === 'module' && !isSurelyModule && !failure && syntax.importCalls.length === 0;
  return isPlain ? { ...target, suffix: CLASSIC_QUERY } : target;
}

/** Packages have a `jquery.js` of their own, which ties them to that library and is not a copy of it. */
function isAdapter(variant: Variant, file: string | undefined, { name }: Rule): boolean {
  if (name === undefined || tryGlobalsOfFile(variant, file)?.length !== 0) return false;
  const text = tryScriptText(variant, file) ?? '';
  const spellings = new Set(text.match(/[\w$]+/g)?.filter(word => word.toLowerCase() === name));
  const isListed = tryAmdModule(text)?.dependencies.some(({ specifier }) => specifier === name);
  return isListed || globalsReadBy(text, [...spellings]).length > 0;
}

/** Where a rule leads, on a page of any folder. */
export const targetOfRule = (variant: Variant, { specifier }: Rule): Target =>
  variant.targets.unmapped.resolveUnmocked(specifier, rootImporter(variant));

/**
 * Undefined where no alias names the script.
 *
 * @param script Its specifier is a URL, which starts with a slash where it is of the page's origin.
 */
export async function trySwap(
  variant: Variant,
  script: Mention,
  amdId?: string,
): Promise<Swap | undefined> {
  const rules = scriptRulesOf(variant);
  if (rules.length === 0) return undefined;
  const file = tryScriptFile(variant, script.specifier);
  const real = file === undefined ? '' : variant.urls.canonical(file);
  const rule =
    rules.find(({ urls }) => urls.includes(real)) ?? tryScriptRule(rules, script.specifier, amdId);
  if (!rule || (rule.name !== amdId && isAdapter(variant, file, rule))) return undefined;
  const target = await asClassic(variant, targetOfRule(variant, rule));
  const edge = await variant.modules.loaded({ ...script, target });
  const { kind } = edge.target;
  const globals = kind === 'file' || kind === 'url' ? tryGlobalsOf(variant, rule, edge) : [];
  // A script at a URL runs by itself, and is most often another build of the same library.
  const isUnknown = !globals && kind === 'file';
  return { key: rule.key, edge, globals: globals ?? [], amdId: rule.name, isUnknown };
}

/** An AMD loader takes the module itself, so it can go on where no global is known. */
export function forLoader({ project }: Variant, swap: Swap): Swap {
  if (swap.isUnknown)
    project.warn(
      `Nothing tells which globals the AMD module ${quote(swap.key)} sets, so its replacement sets none. If a script needs one, name it in the "provide" option.`,
    );
  return { ...swap, isUnknown: false };
}

/** What gives classic scripts the globals of one module of `provide`. Undefined where that is no file. */
export async function tryProviding(variant: Variant, mention: Mention): Promise<Swap | undefined> {
  const { provide } = variant.project.settings;
  const globals = Object.keys(provide).filter(name => provide[name] === mention.specifier);
  const target =
    globals.length > 0 && variant.modules.providerOf(mention.specifier, rootImporter(variant));
  if (!target || target.kind !== 'file') return undefined;
  const edge = await variant.modules.loaded({
    ...mention,
    target: await asClassic(variant, target),
  });
  return { key: undefined, edge, globals };
}

/** The modules that must have arrived before a replacement runs, its own first. */
export async function modulesOfSwap({ modules }: Variant, { edge }: Swap): Promise<Module[]> {
  const ids = new Set([tryIdOf(edge) ?? []].flat());
  for (const id of ids) for (const next of idsNeededBy(await modules.get(id))) ids.add(next);
  return Promise.all([...ids].map(id => modules.get(id)));
}

/** Why a module cannot run in the turn of a classic script, if it cannot. */
function tryObstacle(variant: Variant, { source, imports }: Module): string | undefined {
  if (source.syntax.hasTopLevelAwait) return 'has a top-level await';
  const remote = imports.find(({ target }) => target.kind === 'url');
  if (remote) return `imports the URL ${quote(remote.specifier)}`;
  if (variant.project.isBuild || !variant.isNative(source)) return undefined;
  return variant.overlay.isNative
    ? "is an ES module, and the page's Content-Security-Policy lacks 'unsafe-eval'"
    : 'is a module that only the browser can load';
}

export async function trySwapFailure(variant: Variant, swap: Swap): Promise<Failure | undefined> {
  const { edge, key, isUnknown } = swap;
  const headline = `cannot replace the script ${quote(edge.specifier)}.`;
  if (edge.target.kind === 'miss') return failureAt(variant, edge, headline, edge.target);
  const failure = tryFailure(variant, edge, 'import');
  if (failure) return failure;
  for (const module of await modulesOfSwap(variant, swap)) {
    const obstacle = tryObstacle(variant, module);
    if (obstacle === undefined) continue;
    return failureAt(variant, edge, headline, {
      reason: `A script runs at once, but ${variant.project.disk.show(module.source.file)} ${obstacle}.`,
      remedy: 'Remove that obstacle, or lead the alias to a plain script or to CommonJS.',
    });
  }
  if (!isUnknown) return undefined;
  return failureAt(variant, edge, headline, {
    reason: `The alias ${quote(key)} names it, but neither its text nor an installed package tells which globals it sets.`,
    remedy: `Name them in the "provide" option, as in { provide: { TheGlobal: ${quote(nameOfKey(key ?? ''))} } }.`,
  });
}

/** Where an alias leads, for a report. */
export function describeTarget({ project }: Variant, target: Target): string {
  if (target.kind === 'file') return project.disk.show(target.path);
  if (target.kind === 'url') return target.url;
  return target.kind === 'miss' ? '(missing)' : '(empty module)';
}
