// What the `load` and `transform` hooks make of each module.
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import {
  BarewireError,
  decodeText,
  isDependency,
  isObject,
  quote,
  Records,
  relativePath,
  type Task,
} from '../../disk/index.js';
import type { HookHost, HookResult } from '../../project/index.js';
import type { Resolver } from '../../resolve/index.js';
import { loadFile } from '../file.js';
import { extensionOf, isMedia, languageName, type Loaded, mapOf, splitId } from '../loader.js';
import { PluginReads } from '../styles/postcss-reads.js';
import { keptCommonJs } from './added-imports.js';
import { Compilers, resultOf } from './compile.js';
import { guessType, inLanguage, tryTypeOfName } from './module-types.js';
import type { Plugins } from './plugins.js';

/** A whole map, with paths that count from the module's folder. Undefined where a hook has broken the chain. */
function tryMapOf(
  written: unknown,
  file: string,
  text: string,
): Record<string, unknown> | undefined {
  const given: unknown = typeof written === 'string' ? JSON.parse(written) : written;
  if (!isObject(given) || typeof given.mappings !== 'string' || !given.mappings) return undefined;
  const { names = [], mappings } = given;
  const [sources = [], contents] = [given.sources, given.sourcesContent] as (
    string[] | undefined
  )[];
  const named = (sources.length > 0 ? sources : [file]).map(source =>
    !source || path.isAbsolute(source) ? relativePath(path.dirname(file), source || file) : source,
  );
  const sourcesContent = named.map((_, at) => contents?.[at] ?? (named.length > 1 ? null : text));
  return { version: 3, sources: named, sourcesContent, names, mappings };
}

/** A table for each hook, so that a transform runs again only if its input has changed. */
export class HookRecords {
  readonly loaded = new Records<HookResult | undefined>();
  readonly transformed = new Records<Loaded | undefined>();
  readonly importedSheets = new Records<Loaded>();
}

export class PluginModules {
  constructor(
    private readonly plugins: Plugins,
    private readonly resolver: Resolver,
    private readonly records: HookRecords,
  ) {}

  /** Undefined where the hooks have no effect. */
  async tryGet(id: string, user: Task): Promise<Loaded | undefined> {
    const { plugins, records } = this;
    await plugins.started(user);
    if (!user.track(() => this.#isOffered(id))) return undefined;
    const loaded = plugins.container.mayTake('load', plugins.ids.toPluginId(id))
      ? await records.loaded.get(user, id, (task, previous) => this.#load(id, task, previous))
      : undefined;
    return records.transformed.get(user, id, task => this.#transform(id, task, loaded), loaded);
  }

  /** Whether the filter of any hook may let a module pass. Throws for one that no hook may be given. */
  #isOffered(id: string): boolean {
    const { ids, resolver, container } = this.plugins;
    const { disk } = resolver.project;
    const [file] = splitId(id);
    if (ids.isVirtual(id)) return true;
    if (disk.kind(file) !== 'file') {
      // A plugin may yet name it as a virtual module.
      disk.volatile();
      return false;
    }
    const pluginId = ids.toPluginId(id);
    if (!container.mayTake('load', pluginId) && !container.mayTake('transform', pluginId))
      return false;
    const refusal = disk.tryRefusal(file) ?? ids.tryRefusal(id);
    if (refusal) throw new BarewireError(refusal.reason, refusal.remedy);
    return true;
  }

  /** Begins the work on a module, whose id has passed the access check. */
  #hostOf(id: string, task: Task): HookHost {
    const { plugins } = this;
    const [file] = splitId(id);
    // Their answers may rest on `buildStart`, and so last until its next run.
    void plugins.started(task);
    task.disk.note('invalidations', plugins.ids.toPluginId(id));
    // A block of a component changes with its file.
    task.disk.versionOf(file);
    return { ...plugins.hostFor(task, file, this.resolver), check: () => undefined };
  }

  async #load(
    id: string,
    task: Task,
    previous?: Promise<HookResult | undefined>,
  ): Promise<HookResult | undefined> {
    const { ids, container, resolver } = this.plugins;
    const result = await container.load(ids.toPluginId(id), this.#hostOf(id, task));
    // What a plugin loads may come from anywhere, such as its own last transform.
    // But to resize an image or compile an SVG is slow, and a plugin of Vite's expects to do it once.
    const isOfMedia = resolver.project.vite?.file !== undefined && isMedia(splitId(id)[0]);
    if (ids.isVirtual(id) || (result && !isOfMedia)) task.volatile();
    if (result?.code === undefined) return undefined;
    const last = await previous?.catch(() => undefined);
    return isDeepStrictEqual(result, last) ? last : result;
  }

  /** A file as transforms get it. A large or binary asset is wanted for its URL, and is not read for them. */
  #tryRead(id: string): HookResult | undefined {
    const { ids, resolver, container } = this.plugins;
    const { disk, root } = resolver.project;
    const [file] = splitId(id);
    const { kind, text } = loadFile(resolver.project, file);
    if (kind === 'absent')
      throw new BarewireError(
        `A plugin resolved an import to ${quote(ids.toPluginId(id).replaceAll(root, '.'))}, which is no file, and which no plugin loads.`,
        'Mend the import, or the settings of that plugin.',
      );
    if (!container.mayTake('transform', ids.toPluginId(id))) return undefined;
    if (kind !== 'asset') return { code: text, moduleType: kind === 'script' ? 'js' : kind };
    if ((isMedia(file) && extensionOf(file) !== '.svg') || disk.isLarge(file)) return undefined;
    // Not `disk.text`, which would warn of the encoding of a binary asset.
    return { code: decodeText(disk.bytes(file)), moduleType: 'asset' };
  }

  async #transform(id: string, task: Task, loaded?: HookResult): Promise<Loaded | undefined> {
    const input = loaded ?? this.#tryRead(id);
    return input && this.#run(id, task, this.#hostOf(id, task), input, loaded !== undefined);
  }

  async #run(
    id: string,
    task: Task,
    base: HookHost,
    { code: text = '', map, moduleType }: HookResult,
    isLoaded: boolean,
  ): Promise<Loaded | undefined> {
    const { ids, container } = this.plugins;
    const { resolver } = this;
    const compilers = new Compilers(resolver, this.records.importedSheets);
    const { project } = resolver;
    const [file, suffix] = splitId(id);
    const [name, pluginId] = [languageName(file, suffix), ids.toPluginId(id)];
    const named = tryTypeOfName(name);
    let type = isLoaded
      ? (moduleType ?? guessType(named ?? 'asset', text))
      : (named ?? moduleType ?? 'js');
    let isChanged = isLoaded;
    let isCompiled = false;
    const watched: string[] = [];
    const host: HookHost = {
      ...base,
      watch(target) {
        if (type === 'css') watched.push(path.resolve(project.root, target));
        base.watch(target);
      },
      note(before, { code = before, moduleType: given }) {
        const guessed = given ?? (code === before ? type : guessType(type, code));
        isChanged ||= code !== before || guessed !== type;
        type = guessed;
      },
      async compile(code) {
        if (!container.mayTake('transform', pluginId, 'post')) return undefined;
        const { extension = '' } = inLanguage({ kind: 'script', text: '' }, type, name);
        const output = await compilers.tryCompile(task, id, code, extension);
        isCompiled = output?.kind === 'css';
        return output && output.text !== code ? resultOf(output) : undefined;
      },
    };
    // A plugin that compiles a sheet reads its imports by itself, and names them to `this.addWatchFile`.
    const checkReads = (hasFailed: boolean): void => {
      const messages = watched.map(each => ({
        type: each.includes('*') ? 'dir-dependency' : 'dependency',
        file: each,
      }));
      if (messages.length > 0)
        new PluginReads({ project, resolver, task }, file, text, 'A plugin').check(
          messages,
          hasFailed,
        );
    };
    const first = {
      code: text,
      map: tryMapOf(map, file, text),
      moduleType: type === 'asset' ? undefined : type,
    };
    const result = await container.transform(pluginId, first, host).catch((error: unknown) => {
      checkReads(true);
      // Vite fails by itself on a broken source map.
      throw base.explain(undefined, error);
    });
    checkReads(false);
    // To compile a sheet is slow, so that is kept too.
    if (!isChanged && !isCompiled) return undefined;
    // A component is text after all, and gets the warning of a wrong encoding as other sources do.
    if (moduleType === 'asset' && !isLoaded && !text.includes('\0'))
      task.track(() => project.disk.text(file));
    const { code = text } = result;
    const whole = tryMapOf(result.map, file, text);
    const [ownText = text] = whole && isLoaded ? (whole.sourcesContent as string[]) : [];
    const output: Loaded = {
      kind: 'script',
      text: isDependency(file) && type === 'js' ? keptCommonJs(text, code) : code,
      original: ownText ?? text,
      ...(whole && { map: mapOf(whole) }),
      isCompiled: isCompiled || undefined,
    };
    return inLanguage(output, type, name);
  }
}
