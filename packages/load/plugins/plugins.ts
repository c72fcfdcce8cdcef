// The `plugins` option: Rollup plugins that resolve, load and transform modules.
import path from 'node:path';
import { hash, isObject, type Task } from '../../project/index.js';
import type { Resolution, Resolver } from '../../resolve/index.js';
import { looksLikeModule } from '../../syntax/index.js';
import {
  isMedia,
  isStyleSheet,
  type Loaded,
  type Loader,
  type LoadRequest,
  moduleId,
  splitId,
} from '../loader.js';
import { after } from '../source-maps.js';
import { appliesTo, callHook, type Hook, type HookSite, hooksOf } from './hooks.js';

/** A module that is no file is given a path in this folder of the root, which does not exist. */
const VIRTUAL_FOLDER = '__virtual-modules__';

type HookResult =
  | string
  | { code?: string; map?: unknown; id?: string; external?: unknown }
  | null
  | false
  | undefined;

function withResult(
  result: HookResult,
  kindOf: (code: string) => Loaded['kind'],
): Loaded | undefined {
  const { code, map } =
    typeof result === 'string' ? { code: result, map: undefined } : result || {};
  if (typeof code !== 'string') return undefined;
  const parsed: unknown = typeof map === 'string' ? JSON.parse(map) : map;
  const hasMap = isObject(parsed) && Boolean(parsed.mappings);
  return { kind: kindOf(code), text: code, ...(hasMap && { map: () => ({ ...parsed }) }) };
}

/** A plugin may leave a sheet or JSON in its language, or make a module of it. */
function kindFor(name: string, code: string): Loaded['kind'] {
  if (looksLikeModule(code) && /^(?:import|export)\b/m.test(code)) return 'script';
  return isStyleSheet(name) ? 'css' : name.endsWith('.json') ? 'json' : 'script';
}

export class Plugins {
  readonly hasResolvers: boolean;
  readonly #hooks: Record<'buildStart' | 'resolveId' | 'load' | 'transform', Hook[]>;
  /** The ids of the virtual modules that plugins have named, by path. No other is ever loaded. */
  readonly #virtualIds = new Map<string, string>();
  #started: Promise<void> | undefined;

  constructor(private readonly resolver: Resolver) {
    const { plugins } = resolver.project.settings;
    const of = (name: string): Hook[] => hooksOf(plugins, name);
    this.#hooks = {
      buildStart: of('buildStart'),
      resolveId: of('resolveId'),
      load: of('load'),
      transform: of('transform'),
    };
    this.hasResolvers = this.#hooks.resolveId.length > 0;
  }

  /** Two loaders, so that a transform runs again only when what was loaded has changed. */
  get loaders(): Loader[] {
    const { load, transform } = this.#hooks;
    return [
      {
        accepts: name => transform.length > 0 && !isMedia(name),
        load: request => this.#startTransform(request),
      },
      { accepts: () => load.length > 0, load: request => this.#load(request) },
    ];
  }

  /** Undefined where no plugin answers. */
  async resolve(
    specifier: string,
    importerId: string,
    resolver: Resolver,
    task: Task,
  ): Promise<Resolution | undefined> {
    const found = await this.#resolveId(
      specifier,
      this.#pluginId(...splitId(importerId)),
      resolver,
      task,
      [],
    );
    if (!found) return undefined;
    const { id, external } = found;
    if (external) return { kind: 'url', url: id };
    const { access, disk, root } = resolver.project;
    const [written = '', suffix] = id.split(/(?=\?)(.*)/s);
    const isPath = path.isAbsolute(written) && !id.includes('\0');
    const file = isPath ? task.track(() => disk.tryFile(written)) : undefined;
    if (file !== undefined) {
      access.grant(file);
      const refusal = access.tryRefusal(file);
      return refusal ? { kind: 'miss', ...refusal } : { kind: 'file', path: file, suffix };
    }
    // Beside a real file, its relative imports and URLs keep their meaning.
    const isBesideFile =
      isPath &&
      !access.tryRefusal(written) &&
      task.track(() => disk.kind(path.dirname(written))) === 'folder';
    const virtual = isBesideFile
      ? written
      : path.join(root, VIRTUAL_FOLDER, `${hash(id)}${/\.\w+$/.exec(written)?.[0] ?? '.js'}`);
    this.#virtualIds.set(moduleId(virtual, isBesideFile ? suffix : ''), id);
    return { kind: 'file', path: virtual, suffix: isBesideFile ? suffix : undefined };
  }

  #pluginId(file: string, suffix: string): string {
    return this.#virtualIds.get(moduleId(file, suffix)) ?? file + suffix;
  }

  #site(task: Task, file: string, resolver: Resolver, skipped: Hook[] = []): HookSite {
    const resolve: HookSite['resolve'] = async (specifier, importer = file, caller) => {
      const found = await this.#resolveId(specifier, importer, resolver, task, [
        ...skipped,
        caller,
      ]);
      const target = found
        ? undefined
        : task.track(() => resolver.resolve(specifier, importer.replace(/[?\0].*/s, '') || file));
      return (
        found ?? (target?.kind === 'file' ? { id: target.path + (target.suffix ?? '') } : null)
      );
    };
    return { project: resolver.project, task, file, resolve };
  }

  #start(task: Task): Promise<void> {
    const start = async (): Promise<void> => {
      for (const hook of this.#hooks.buildStart)
        await callHook(
          hook,
          { project: this.resolver.project, task },
          { plugins: this.resolver.project.settings.plugins },
        );
    };
    return (this.#started ??= start()).catch((error: unknown) => {
      this.#started = undefined;
      task.volatile();
      throw error;
    });
  }

  async #resolveId(
    specifier: string,
    importer: string,
    resolver: Resolver,
    task: Task,
    skipped: Hook[],
  ): Promise<{ id: string; external?: unknown } | undefined> {
    await this.#start(task);
    const site = this.#site(
      task,
      path.join(resolver.project.root, 'index.html'),
      resolver,
      skipped,
    );
    for (const hook of this.#hooks.resolveId) {
      if (skipped.includes(hook) || !appliesTo(hook, specifier)) continue;
      const result = (await callHook(hook, site, specifier, importer, {
        attributes: {},
        isEntry: false,
      })) as HookResult;
      if (result === false) return { id: specifier, external: true };
      const found = typeof result === 'string' ? { id: result } : result;
      if (found?.id !== undefined) return { ...found, id: found.id };
    }
    return undefined;
  }

  async #load({ project, resolver, file, suffix, name, task, next }: LoadRequest): Promise<Loaded> {
    const isKnown =
      project.disk.kind(file) === 'file' || this.#virtualIds.has(moduleId(file, suffix));
    const id = this.#pluginId(file, suffix);
    await this.#start(task);
    for (const hook of isKnown ? this.#hooks.load : []) {
      const result =
        appliesTo(hook, id) &&
        ((await callHook(hook, this.#site(task, file, resolver), id)) as HookResult);
      const loaded = withResult(result, code => kindFor(name, code));
      if (!loaded) continue;
      // What a plugin loads may come from anywhere, such as its own last transform.
      task.volatile();
      return { kind: loaded.kind, text: loaded.text, original: loaded.text };
    }
    if (!isKnown) task.volatile();
    return task.read(next);
  }

  #startTransform(request: LoadRequest): Loaded | Promise<Loaded> {
    const { project, file, next } = request;
    const input = next();
    if (input.kind === 'absent') return input;
    return this.#transform(
      request,
      input,
      input.kind === 'asset' ? project.disk.text(file) : input.text,
    );
  }

  async #transform(
    { resolver, file, suffix, name, task }: LoadRequest,
    input: Loaded,
    text: string,
  ): Promise<Loaded> {
    const id = this.#pluginId(file, suffix);
    await this.#start(task);
    let current: Loaded = { ...input, text };
    for (const hook of this.#hooks.transform) {
      if (!appliesTo(hook, id, current.text)) continue;
      const result = (await callHook(
        hook,
        this.#site(task, file, resolver),
        current.text,
        id,
      )) as HookResult;
      const loaded = withResult(result, code => kindFor(name, code));
      if (loaded && loaded.text !== current.text)
        current = after(current, { ...loaded, original: current.text });
    }
    return current.text === text ? input : current;
  }
}
