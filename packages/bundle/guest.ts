// What barewire does as a plugin of another bundler.
import path from 'node:path';
import { BarewireError, hash, isDependency, quote } from '../disk/index.js';
import { applyDefines } from '../emit/index.js';
import { Engine, type Variant } from '../graph/index.js';
import { isStyleSheet, needsOwnCompiler } from '../load/index.js';
import { Page } from '../page/index.js';
import { type Project, type ProjectOptions, realRoot } from '../project/index.js';
import {
  isPath,
  isPatternKey,
  isUrl,
  nameOfKey,
  type RequestKind,
  type Step,
} from '../resolve/index.js';
import { Edits, globalsInAnyLanguage, literal } from '../syntax/index.js';
import {
  addProvided,
  plainScriptModule,
  replaceGlobals,
  resolveForBundler,
  tryProvidedBy,
} from './globals.js';
import { GuestInputs } from './guest-inputs.js';
import { type BundlerSettings, ownVersion, withBundlerSettings } from './guest-options.js';

export type GuestTarget = (
  | { kind: 'file'; path: string; suffix: string; hasSideEffects: boolean }
  | { kind: 'url'; url: string }
  | { kind: 'empty' }
  /** An alias leads nowhere. That is an error unless the bundler keeps `aliasedTo` external. */
  | { kind: 'miss'; error: BarewireError }
) & {
  isAliased: boolean;
  /** The bare specifier that the last alias gave, or that `provide` names. */
  aliasedTo?: string;
};

/** Stands for the importer of a module that has no file. */
const NO_FILE = 'virtual.js';

function tryAliasedTo({ detail }: Step): string | undefined {
  const quoted = / \u2192 (".*")$/.exec(detail)?.[1];
  return quoted === undefined ? undefined : (JSON.parse(quoted) as string);
}

/** A bundler's id, less the mark of a virtual module and its query. */
export const pathOfId = (id: string): string => id.replace(/^\0|\?.*/gs, '');

/** As defines, the variables that an environment's files add to those of Vite's mode. */
function environmentVariables(
  { envMode, variables }: Project,
  name: string | undefined,
): [string, string][] {
  if (envMode === undefined || name === undefined) return [];
  const ofMode = variables.publicIn(envMode, undefined);
  return Object.entries(variables.publicIn(envMode, name))
    .filter(([key, value]) => ofMode[key] !== value)
    .map(([key, value]) => [`import.meta.env.${key}`, literal(value)]);
}

/** One build's view of the project. Each build of a watch mode gets a new one, so nothing is stale. */
export class Guest {
  readonly inputs: GuestInputs;
  /** What the bundler's own `define` is to add, since it reaches the languages that the bundler compiles. */
  readonly defines: Record<string, string>;
  /** Changes whenever the same code could be transformed, or the same files resolved, differently. */
  readonly version: string;
  #engine: Engine;
  #variant: Variant;
  /** The files that have had their defines. A second time, one that names itself would grow. */
  readonly #transformed = new Set<string>();

  /** The files that aliases have led to. */
  readonly #replacements = new Set<string>();

  /** @param options From {@link readGuestOptions}. */
  constructor(
    root: string,
    options: ProjectOptions,
    private readonly bundler: BundlerSettings = {},
  ) {
    const merged = withBundlerSettings(options, bundler);
    this.inputs = new GuestInputs(realRoot(root));
    const engine = (this.#engine = Engine.create(root, merged, {
      platform: bundler.isForNode ? 'node' : 'browser',
      // The bundler reads the files, and decides which it may.
      isGated: false,
      observer: this.inputs,
    }));
    this.#variant = engine.variantFor('', undefined, bundler.isWorker ? { isWorker: true } : {});
    const { environment, defines, project } = this.#variant;
    const all = [
      ...(bundler.isLayer ? [] : defines),
      ...environmentVariables(project, environment.name),
      ...Object.entries(environment.define),
    ];
    this.defines = Object.fromEntries(
      all.filter(([key]) => bundler.isLayer === true || !Object.hasOwn(bundler.define ?? {}, key)),
    );
    this.version = hash(
      JSON.stringify([ownVersion(), merged, environment, [...defines], bundler.isForNode]),
    );
  }

  get project(): Project {
    return this.#engine.project;
  }

  /** For a server, which has one guest for all its requests. */
  lookAgain(): void {
    this.#engine = this.#engine.again();
    this.#variant = this.#engine.variantById('', this.#variant.urls.variant);
  }

  /** False where no alias and no `provide` is in force. */
  get changesModules(): boolean {
    const { alias, scopes } = this.#variant.environment;
    return Object.keys({ ...alias, ...scopes, ...this.project.settings.provide }).length > 0;
  }

  /** Each name that an alias has as its key, with what it leads to from the root. */
  get aliases(): [name: string, target: GuestTarget][] {
    const importer = path.join(this.project.root, NO_FILE);
    return Object.keys(this.#variant.environment.alias)
      .filter(key => !isPath(key) && !isPatternKey(key) && !key.endsWith('/'))
      .map(nameOfKey)
      .flatMap(name => {
        const target = this.resolve(name, importer, 'import');
        return target ? [[name, target] as [string, GuestTarget]] : [];
      });
  }

  /** The `src` of each tag of a page that an alias replaces. */
  async swappedTagsIn(html: string, url: string): Promise<string[]> {
    if (!this.changesModules) return [];
    const { tags } = (await Page.of(this.#engine, { html, url, base: '' })).scripts;
    return tags.flatMap(({ swap, src }) => (swap ? src.text : []));
  }

  /**
   * Undefined leaves the specifier to the bundler.
   *
   * @param importerId A file, or the id of a module that a plugin made.
   */
  resolve(specifier: string, importerId: string, kind: RequestKind): GuestTarget | undefined {
    const { project } = this;
    const { isLayer } = this.bundler;
    if (isLayer && !this.changesModules) return undefined;
    const named = pathOfId(importerId);
    const hasPlace = path.isAbsolute(named);
    if (specifier.includes('\0') || isStyleSheet(named) || (!hasPlace && isPath(specifier)))
      return undefined;
    const importer = hasPlace ? path.normalize(named) : path.join(project.root, NO_FILE);
    const from = project.disk.tryFile(importer) ?? importer;
    const target = resolveForBundler(this.#variant, specifier, from, kind);
    const alias = target.steps?.findLast(({ step }) => step === 'alias');
    const provided = tryProvidedBy(project, specifier);
    const last = alias ? tryAliasedTo(alias) : provided;
    const aliasedTo = last === undefined || isPath(last) || isUrl(last) ? undefined : last;
    const route = { isAliased: alias !== undefined, aliasedTo };
    const isBundlers = this.bundler.isForNode === true || isPath(specifier) || isLayer;
    if (!alias && isBundlers && provided === undefined) return undefined;
    if (target.kind === 'file') this.#replacements.add(target.path);
    switch (target.kind) {
      case 'miss': {
        const reason = `${project.disk.show(from)}: cannot ${kind} ${quote(specifier)}.\n${target.reason}`;
        return alias && { ...route, kind: 'miss', error: new BarewireError(reason, target.remedy) };
      }
      case 'url':
        return alias && { ...route, kind: 'url', url: target.url };
      case 'built-in':
        if (this.bundler.isForNode) return { ...route, kind: 'url', url: `node:${target.name}` };
        return kind === 'require' ? { ...route, kind: 'empty' } : undefined;
      case 'file':
        return {
          ...route,
          kind: 'file',
          path: target.path,
          suffix: target.suffix ?? '',
          hasSideEffects: project.manifests.mayHaveSideEffects(target.path),
        };
      default:
        return { ...route, kind: 'empty' };
    }
  }

  /**
   * Applies the defines that the bundler lacks or has an old value of: its own `define` is fixed
   * when it starts, and may take only some values. No line moves.
   *
   * @param handed Those of {@link defines} that the bundler was given.
   */
  completeDefines(id: string, code: string, handed: Record<string, string>): string | undefined {
    if (this.bundler.isLayer) return undefined;
    const late = new Map<string, string>();
    for (const key of Object.keys(handed))
      if (!this.#variant.defines.has(key)) late.set(key, 'undefined');
    if (!this.#transformed.has(id))
      for (const [key, source] of Object.entries(this.defines))
        if (handed[key] !== source) late.set(key, this.#variant.defines.get(key) ?? source);
    const names = [...late.keys()].filter(key => code.includes(key.replace(/.*\./, '')));
    if (names.length === 0) return undefined;
    const edits = new Edits(code);
    const heads = names.map(key => key.replace(/\..*/, ''));
    applyDefines(edits, globalsInAnyLanguage(id, code, heads), late);
    const text = edits.toString();
    return text === code ? undefined : text;
  }

  /**
   * Gives JavaScript its defines and Node's globals, and makes a module of a plain script. No line moves.
   *
   * @param hasCommonJs Whether the bundler can load CommonJS.
   */
  transform(file: string, code: string, hasCommonJs = true): string | undefined {
    const { isForNode, isLayer } = this.bundler;
    const { sources } = this.#variant;
    const isLeftToBundler =
      isLayer && !this.#replacements.has(file) && sources.formats.tryGlobalOf(file) === undefined;
    const provides = Object.keys(this.project.settings.provide).length > 0;
    if (isForNode || (isLeftToBundler && !provides)) return undefined;
    const source = sources.fromText(file, code, { text: code, start: 0 }, false);
    if (source.failure) return undefined;
    const edits = new Edits(source.code);
    if (isLayer) addProvided(this.#variant, source, edits, this.bundler.isServer);
    else replaceGlobals(this.#variant, source, edits, false);
    const text = edits.toString();
    if (text !== source.code) this.#transformed.add(file);
    if (source.format !== 'script') return text === source.code ? undefined : text;
    return isLeftToBundler && !isDependency(file)
      ? undefined
      : plainScriptModule(this.#variant, source, text, hasCommonJs);
  }

  /** The same for what the bundler has compiled, which is a module whatever its text looks like. */
  transformCompiled(id: string, code: string): string | undefined {
    const [file, end] = [`${pathOfId(id)}.mjs`, '\nexport{};'];
    const text = path.isAbsolute(file) ? this.transform(file, code + end) : undefined;
    if (text !== undefined) this.#transformed.add(id);
    return text;
  }

  /** One of the project's own scripts, where it has what barewire compiles and Vite does not. */
  async tryCompile(file: string): Promise<string | undefined> {
    const { project, sources } = this.#variant;
    if (!path.isAbsolute(file) || /[\0?]/.test(file) || !needsOwnCompiler(project, file))
      return undefined;
    const { failure, code } = await sources.load(file);
    return failure ? undefined : code;
  }
}

export const JAVASCRIPT_FILE = /\.[cm]?js$/i;
