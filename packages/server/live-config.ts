// The config files of a running server, which are read again after one changes.
import path from 'node:path';
import {
  BarewireError,
  createFailure,
  type Disk,
  explanationOf,
  type Failure,
  hash,
  messageOf,
  watchInstalls,
} from '../disk/index.js';
import {
  ConfigError,
  type ConfigRequest,
  type Configured,
  type Project,
  type ProjectOptions,
  tryConfigFile,
} from '../project/index.js';
import { forgetImports, importsOfConfig } from './config-imports.js';
import { configure, tryViteConfigFile } from './configure.js';
import type { Reporter } from './reporter.js';

function versionOfFile(disk: Disk, file: string | undefined): string {
  try {
    if (file === undefined || disk.kind(file) !== 'file') return '';
    return `${file}\n${hash(disk.secretBytes(file))}`;
  } catch (error) {
    return explanationOf(error).reason;
  }
}

export class LiveConfig {
  /** Set while a file is broken. The last good options stay in force. */
  failure: Failure | undefined;
  /** The Vite config and what either config imports, each as it was when it ran. */
  #files = new Map<string, string>();
  #version: string;
  #reloading: Promise<void> | undefined;

  /** @param apply Throws for options that cannot be used. */
  constructor(
    private readonly request: ConfigRequest,
    { files, fault }: Configured,
    private readonly current: () => Project,
    private readonly reporter: Reporter,
    private readonly apply: (options: ProjectOptions) => void,
  ) {
    this.#version = this.#versionNow();
    this.#follow(files);
    if (fault) this.#fail(fault);
  }

  /** Resolves once the files as they are now have been applied, or have failed. */
  refresh(retries: boolean): Promise<void> | undefined {
    const { disk } = this.current();
    const version = this.#versionNow();
    let hasChanged = version !== this.#version || (retries && this.failure !== undefined);
    this.#version = version;
    for (const [file, known] of this.#files) {
      const now = versionOfFile(disk, file);
      hasChanged ||= now !== known;
      this.#files.set(file, now);
    }
    return hasChanged ? this.reload() : this.#reloading;
  }

  /** Runs the files again, changed or not. */
  reload(): Promise<void> {
    return (this.#reloading = (this.#reloading ?? Promise.resolve()).then(() => this.#reload()));
  }

  /** A text that changes with barewire's config file, and when a Vite config comes or goes. */
  #versionNow(): string {
    const { disk, settings } = this.current();
    const { folder, options } = this.request;
    const file = options ? undefined : tryConfigFile(disk, folder);
    const looksForVite = (settings.vite ?? true) === true;
    return `${looksForVite ? tryViteConfigFile(disk, folder) : ''}\n${versionOfFile(disk, file)}`;
  }

  #ownImports(): string[] {
    const { disk } = this.current();
    const { folder, options } = this.request;
    try {
      return options ? [] : importsOfConfig(disk, tryConfigFile(disk, folder));
    } catch (error) {
      // The config fails on the same file, and tells of it.
      explanationOf(error);
      return [];
    }
  }

  #follow(files: string[]): void {
    const { disk } = this.current();
    // A file that changed while the config ran keeps its old version, so that it runs again.
    this.#files = new Map(
      [...files, ...this.#ownImports()].map(file => [
        file,
        this.#files.get(file) ?? versionOfFile(disk, file),
      ]),
    );
  }

  async #reload(): Promise<void> {
    let configured: Configured | undefined;
    try {
      forgetImports(this.#ownImports());
      this.#follow([...this.#files.keys()]);
      configured = await configure(this.request);
      const { fault, files, root, options } = configured;
      this.#follow(fault ? [...this.#files.keys(), ...files] : files);
      if (fault) throw fault;
      if (root !== this.current().root) {
        throw new BarewireError(
          'It changes the root, which a running server cannot follow.',
          'Start barewire again.',
        );
      }
      this.apply(options);
      this.failure = undefined;
    } catch (error) {
      void configured?.options.viteRun?.container?.close();
      this.#fail(error);
    }
  }

  #fail(error: unknown): void {
    const { disk, vite } = this.current();
    const { folder } = this.request;
    watchInstalls(disk, folder);
    const isVite = error instanceof ConfigError;
    const file = isVite
      ? error.file
      : (tryConfigFile(disk, folder) ?? vite?.file ?? path.join(folder, 'barewire.config.mjs'));
    const outcome =
      isVite && vite?.file === undefined
        ? 'barewire goes on without it'
        : 'the last good one stays in force';
    this.failure = createFailure(
      disk,
      { file, text: '', offset: undefined },
      `cannot use this config, so ${outcome}.`,
      error instanceof BarewireError
        ? error
        : { reason: messageOf(error), remedy: 'Mend the file.' },
    );
    this.reporter.print(this.failure);
  }
}
