// Puts what Vite builds under barewire's rule for the output folder. Vite would empty that folder and
// copy over what is in it, so it does neither, and each file is put in place here before Vite writes it.
import path from 'node:path';
import type { Plugin, ResolvedConfig, Rollup } from 'vite';
import { BarewireError, withoutQuery } from '../../disk/index.js';
import type { Project } from '../../project/index.js';
import { type Content, contentOf } from '../content.js';
import { publicFilesOf } from '../public-files.js';
import { FolderWatch } from './later-files.js';
import { assertMayWrite, mayCopyPublic, realOf } from './refusals.js';
import { assertNoSecret, buildOptionsOf } from './vite-secrets.js';
import { writeOutput } from './write.js';

type BuildOptions = Pick<ResolvedConfig['build'], 'copyPublicDir' | 'emptyOutDir' | 'outDir'>;

export interface ViteOutputSetup {
  projectOf(config: ResolvedConfig): Project;
  /** Whether the public folder is known to hold no backend's program. */
  isPublicMeant: boolean;
}

export class ViteOutput {
  /** By real path, each folder that this build writes to. */
  readonly #folders = new Map<string, FolderWatch>();
  /** What the config asked for. */
  readonly #wishes = new WeakMap<object, BuildOptions>();
  #config: ResolvedConfig | undefined;

  constructor(private readonly setup: ViteOutputSetup) {}

  /** False while the config has not run to its end. */
  get hasConfig(): boolean {
    return this.#config !== undefined;
  }

  get plugin(): Plugin {
    // eslint-disable-next-line @typescript-eslint/no-this-alias -- Hooks have a `this` of their own.
    const self = this;
    return {
      name: 'barewire:output',
      enforce: 'post',
      configResolved: { order: 'post', handler: config => this.#takeOver(config) },
      buildStart: {
        order: 'pre',
        handler() {
          const config = self.#config as ResolvedConfig;
          self.#watchOf(path.resolve(config.root, self.#wishesOf(this).outDir));
        },
      },
      generateBundle: {
        order: 'post',
        handler(options, bundle, isWritten) {
          if (isWritten) self.#write(this, options, bundle);
        },
      },
    };
  }

  /** Lists what plugins have written by themselves. Returns the size of each file of the build. */
  finish(): number[] {
    const sizes = [...this.#folders.values()].flatMap(watch => watch.finish());
    this.#folders.clear();
    return sizes;
  }

  #takeOver(config: ResolvedConfig): void {
    this.#config = config;
    for (const build of buildOptionsOf(config)) {
      if (!this.#wishes.has(build)) this.#wishes.set(build, { ...build });
      Object.assign(build, { copyPublicDir: false, emptyOutDir: false });
    }
  }

  #wishesOf({ environment }: Rollup.PluginContext): BuildOptions {
    const { build } = environment?.config ?? (this.#config as ResolvedConfig);
    return this.#wishes.get(build) ?? build;
  }

  #watchOf(folder: string): FolderWatch {
    const out = realOf(folder);
    const watch = this.#folders.get(out) ?? new FolderWatch(out);
    this.#folders.set(out, watch);
    return watch;
  }

  #write(
    context: Rollup.PluginContext,
    { dir, file = '' }: Rollup.NormalizedOutputOptions,
    bundle: Rollup.OutputBundle,
  ): void {
    const config = this.#config as ResolvedConfig;
    const project = this.setup.projectOf(config);
    const { copyPublicDir, emptyOutDir } = this.#wishesOf(context);
    const out = path.resolve(dir ?? path.dirname(file));
    const built = Object.values(bundle);
    const assets = built.flatMap(each => (each.type === 'asset' && each.originalFileNames) || []);
    const sources = [
      ...context.getModuleIds(),
      ...assets.map(name => path.resolve(config.root, name)),
    ]
      .map(withoutQuery)
      .filter(name => path.isAbsolute(name) && !name.includes('\0'));
    for (const source of sources) assertNoSecret(project, source);
    const hasPages = sources.some(source => source.endsWith('.html'));
    const copiesPublic = copyPublicDir && mayCopyPublic(project, out, hasPages);
    assertMayWrite(project, out, sources, copiesPublic);
    const files = new Map<string, Content>();
    for (const [name, source] of copiesPublic
      ? publicFilesOf(project, this.setup.isPublicMeant)
      : [])
      files.set(name, contentOf(project.disk, source));
    for (const each of built) {
      const name = path.posix.normalize(each.fileName);
      if (name.startsWith('../') || path.isAbsolute(name))
        throw new BarewireError(
          `The build has ${name}, which lies outside its folder.`,
          'Give that file a name inside it.',
        );
      files.set(name, each.type === 'chunk' ? each.code : each.source);
    }
    const watch = this.#watchOf(out);
    writeOutput(project, out, files, name => emptyOutDir === false || watch.isNew(name));
  }
}
