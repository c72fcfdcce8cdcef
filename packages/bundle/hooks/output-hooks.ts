// The hooks of plugins that only a build calls. Rolldown calls those that work on a chunk. Pages and
// sheets are made outside it, so those that see the whole bundle are called here.
import type { ModuleInfo, Plugin, RenderedChunk } from 'rolldown';
import { isObject, quote } from '../../disk/index.js';
import { type Hook, hooksOf, pluginFailure, type Plugins, type Source } from '../../load/index.js';
import type { CompilerPlugin, Project } from '../../project/index.js';
import type { Build, BuildHooks, Site } from '../build.js';
import { type Output, urlOfPath } from '../output.js';
import { addEmittedChunk } from './emitted-chunks.js';
import { type Emitted, EmittedFiles } from './emitted-files.js';
import { type Bundle, BundleView, chunkView, moduleView } from './views.js';

const ADDONS = ['banner', 'intro', 'outro', 'footer'];
const LACKING = ['resolveFileUrl', 'resolveImportMeta', 'renderDynamicImport', 'outputOptions'];

/** In Vite, the pages join the bundle ahead of these. */
function isLate({ plugin }: Hook): boolean {
  const { enforce, generateBundle } = plugin as unknown as Record<string, unknown>;
  return ((isObject(generateBundle) && generateBundle.order) || enforce) === 'post';
}

/** A banner and the like may be a text in place of a function. */
function withFunctions(plugin: CompilerPlugin): CompilerPlugin {
  const texts = ADDONS.flatMap(name => {
    const hook = (plugin as unknown as Record<string, unknown>)[name];
    const { handler, order } = isObject(hook) ? hook : { handler: hook, order: undefined };
    return typeof handler === 'string' ? [[name, { order, handler: () => handler }] as const] : [];
  });
  return texts.length > 0 ? { ...plugin, ...Object.fromEntries(texts) } : plugin;
}

export class OutputHooks implements BuildHooks {
  readonly lateSheets = new Map<string, string>();
  readonly #emitted: EmittedFiles;
  readonly #view: BundleView;
  /** Rollup's output options, as far as they have a meaning here. */
  readonly #options: object;
  readonly #builtChunks = new Set<Emitted>();
  #list: CompilerPlugin[] = [];
  #isRendering = false;

  constructor(
    private readonly project: Project,
    private readonly plugins: Plugins,
    private readonly output: Output,
    dir: string,
    sourcemap: Site['sourcemap'],
  ) {
    this.#emitted = new EmittedFiles(project, output);
    this.#view = new BundleView(output, this.#pluginIdOf);
    const [script, asset] = ['assets/[name]-[hash].js', 'assets/[name]-[hash][extname]'];
    const names = { entryFileNames: script, chunkFileNames: script, assetFileNames: asset };
    this.#options = { dir, format: 'es', sourcemap, ...names };
    plugins.host = { context: this.#emitted.context };
  }

  async start(): Promise<void> {
    const { vite } = this.project;
    if (vite) {
      const { takeLateSheets } = await import('../../vite/index.js');
      takeLateSheets(vite.config, (id, css) => this.lateSheets.set(id, css));
    }
    this.#list = await this.plugins.started();
    for (const name of LACKING)
      for (const { pluginName } of hooksOf(this.#list, name))
        this.project.warn(
          `The plugin ${quote(pluginName)} has the hook "${name}", which barewire does not call.`,
        );
  }

  pluginsFor(build: Build, trySourceOf: (id: string) => Source | undefined): Plugin[] {
    const idOf = (id: string): string | undefined => this.#pluginIdOf(trySourceOf(id));
    const viewOf = (chunk: RenderedChunk): object => chunkView(chunk, idOf);
    const handlers: Record<string, (hook: Hook, ...args: never[]) => unknown> = {
      moduleParsed: (hook, info: ModuleInfo) => {
        const id = idOf(info.id);
        return id && this.#call(hook, moduleView(info, idOf, this.plugins.tryInfo(id)));
      },
      renderChunk: (hook, code: string, chunk: RenderedChunk, _, meta: RenderMeta) => {
        if (!hook.filter.code(code)) return null;
        const all = {
          get chunks() {
            return Object.fromEntries(
              Object.values(meta.chunks).map(each => [each.fileName, viewOf(each)]),
            );
          },
        };
        return this.#call(hook, code, viewOf(chunk), this.#options, all);
      },
    };
    for (const name of [...ADDONS, 'augmentChunkHash'])
      handlers[name] = (hook, chunk: RenderedChunk) => this.#call(hook, viewOf(chunk));
    const list = this.#list.map(withFunctions);
    const handed = Object.entries(handlers).flatMap(([name, handler]) =>
      hooksOf(ADDONS.includes(name) ? list : this.#list, name).map(hook => ({
        name: hook.pluginName,
        [name]: (...args: never[]) => handler(hook, ...args),
      })),
    );
    const starter = { name: 'barewire-hooks', renderStart: () => this.#startRendering(build) };
    return build.isNested ? handed : [starter, ...handed];
  }

  async nameOf(site: Site, reference: string, above: string[]): Promise<string> {
    const emitted = this.#emitted.get(reference);
    if (emitted.fileName === undefined) await this.#addChunk(site, emitted, above);
    return urlOfPath(this.#emitted.pathOf(reference));
  }

  /** @param addPages Adds the rest of the output, given the bundle so far. */
  async generate(site: Site, addPages: (bundle: Bundle) => Promise<string[]>): Promise<void> {
    const view = this.#view;
    const hooks = hooksOf(this.#list, 'generateBundle');
    const run = async (hook: Hook): Promise<void> => {
      await this.#call(hook, this.#options, view.bundle, true);
      try {
        view.takeChanges();
      } catch (error) {
        throw pluginFailure(hook.pluginName, error);
      }
    };
    // A page with no scripts has no run of Rolldown.
    await this.#startRendering(site);
    for (const file of this.output.files.keys()) view.show(file);
    this.#emitted.onAsset = view.show;
    for (const hook of hooks) if (!isLate(hook)) await run(hook);
    for (const file of await addPages(view.bundle)) view.show(file);
    for (const hook of hooks) if (isLate(hook)) await run(hook);
    if (this.#list.some(plugin => 'writeBundle' in plugin || 'closeBundle' in plugin))
      this.output.afterWriting = async () => {
        await this.#callAll('writeBundle', this.#options, view.bundle);
        await this.#callAll('closeBundle');
      };
  }

  /** `closeBundle` is not called, since many a plugin would then write into the last output. */
  async fail(error: unknown): Promise<void> {
    for (const hook of hooksOf(this.#list, this.#isRendering ? 'renderError' : 'buildEnd'))
      // The first error is the one to report.
      await this.#call(hook, error).catch(() => undefined);
  }

  /** A build may run Rolldown several times, and plugins hear of one start and one end. */
  async #startRendering(site: Site): Promise<void> {
    if (!this.#isRendering) {
      this.#isRendering = true;
      await this.#callAll('buildEnd');
      await this.#callAll('renderStart', this.#options, { plugins: this.#list });
    }
    for (const emitted of this.#emitted.files.values()) await this.#addChunk(site, emitted, []);
  }

  async #addChunk(site: Site, emitted: Emitted, above: string[]): Promise<void> {
    if (emitted.type !== 'chunk' || this.#builtChunks.has(emitted)) return;
    await addEmittedChunk(site, emitted, above);
    this.#builtChunks.add(emitted);
  }

  readonly #pluginIdOf = (source: Source | undefined): string | undefined =>
    source && this.plugins.ids.toPluginId(source.id);

  #call(hook: Hook, ...args: unknown[]): Promise<unknown> {
    return this.plugins.callAtOnce(hook, args);
  }

  async #callAll(name: string, ...args: unknown[]): Promise<void> {
    for (const hook of hooksOf(this.#list, name)) await this.#call(hook, ...args);
  }
}

interface RenderMeta {
  chunks: Record<string, RenderedChunk>;
}
