// What barewire's own runner needs to know of a suite, whichever tool it was written for.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { createRequire } from 'node:module';
import path from 'node:path';
import { BarewireError, type Disk, messageOf, quote } from '../../../disk/index.js';
import type { Engine } from '../../../graph/index.js';
import type { ServerLoader } from '../../../load/index.js';
import type { ConfigRequest, Configured } from '../../../project/index.js';
import { type Job, type StackFrame, TEST_WINDOW } from '../../../protocol/index.js';
import { configure, type Service } from '../../../server/index.js';
import type { Flags } from '../../arguments.js';
import type { Viewport } from '../browser.js';
import type { TestFiles } from '../files.js';

/** What the command was asked for, and where. */
export interface Invocation {
  folder: string;
  disk: Disk;
  flags: Flags;
}

/** One round of a run, with its look at the disk. */
export interface Round {
  service: Service;
  engine: Engine;
  /** The tag of a script that is served as it is. By default, it is one of barewire's adapters. */
  scriptTag(name: string, text?: () => string): string;
}

/** A job, with its page and the ids of the modules that it is sent. */
export interface PreparedJob extends Job {
  html: string;
  moduleIds: string[];
}

export interface CoverageSettings {
  /** Globs from the root. What they match counts, also where no test loads it. */
  include?: string[];
  excludes?: (file: string) => boolean;
  folder?: string;
  /** The least percentages. */
  thresholds?: Record<string, unknown>;
}

export interface Framework {
  /** With its version. */
  name: string;
  configFile: string | undefined;
  configured: [ConfigRequest, Configured];
  /** The modules that run ahead of each test file, as {@link fileOf} takes them. */
  setupFiles: string[];
  /** The path of the file that its config wants a JUnit report in. */
  junitFile?: string;
  coverage?: CoverageSettings;
  /** The packages in which its adapter has aliases, which are none of the user's. */
  ownScopes?: string[];
  /** Set where all files share one page. */
  isOnePage?: true;
  /** Set for a suite that was written for jsdom: the origin that its pages expect. */
  origin?: string;
  viewport?: Viewport;
  /** How long a page may go without a word. */
  silenceMs?: number;
  /** Set where its config hides what tests log. */
  isSilent?: boolean;
  /** Set where no config tells that the files are not written for `@web/test-runner`. */
  mayNeedWebTestRunner?: true;
  findFiles(found: TestFiles): string[] | Promise<string[]>;
  /** Its say in modules. */
  loader?: (engine: () => Engine) => ServerLoader;
  /** Runs ahead of all tests, and returns what runs after them. */
  globalSetup?(): Promise<() => unknown>;
  /** Throws a {@link BarewireError} for a file that cannot run. */
  prepare(files: string[], round: Round): Promise<PreparedJob>;
  /** The file that it serves as it is written, under a URL's path of its own. */
  tryFileAt?(pathname: string): string | undefined;
  /** Returns whether it has answered. It may change the request's URL. */
  answer?(request: IncomingMessage, response: ServerResponse, engine: Engine): Promise<boolean>;
  writeInlineSnapshots?(snapshots: { frame: StackFrame; snapshot: string }[]): void;
}

/** It stands first in each page. */
export const ATTACH_SCRIPT = `<script>parent.${TEST_WINDOW}.attach(window)</script>`;

export async function configureSuite(
  { folder, flags }: Invocation,
  more: Partial<ConfigRequest> = {},
): Promise<[ConfigRequest, Configured]> {
  const request = {
    folder,
    environment: flags.env,
    mode: flags.mode,
    underTestRunner: true,
    ...more,
  };
  return [request, await configure(request)];
}

/** A package of the project's, from which its own dependencies can be loaded. */
export class InstalledPackage {
  readonly require: NodeJS.Require;

  private constructor(readonly manifestFile: string) {
    this.require = createRequire(manifestFile);
  }

  /** @param from A file or a package that may depend on it. */
  static tryFind(name: string, from: string): InstalledPackage | undefined {
    try {
      return new InstalledPackage(createRequire(from).resolve(`${name}/package.json`));
    } catch {
      return undefined;
    }
  }

  static find(name: string, folder: string): InstalledPackage {
    const found = InstalledPackage.tryFind(name, path.join(folder, 'package.json'));
    if (found) return found;
    throw new BarewireError(
      `This suite needs the package ${name}, whose own code barewire runs.`,
      `Run "npm install --save-dev ${name}".`,
    );
  }

  get folder(): string {
    return path.dirname(this.manifestFile);
  }

  get version(): string {
    return (this.require(this.manifestFile) as { version: string }).version;
  }

  dependency(name: string): InstalledPackage {
    return InstalledPackage.find(name, this.folder);
  }
}

export const unsupported = (source: string, setting: string, remedy: string): BarewireError =>
  new BarewireError(`${source} has ${setting}, which barewire cannot follow.`, remedy);

/** A config, a plugin or a compiler of the project's may throw anything. */
export async function explaining<T>(subject: string, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof BarewireError) throw error;
    throw new BarewireError(
      `${subject} failed: ${messageOf(error).trim()}`,
      'Mend that, or its settings.',
    );
  }
}

/** The file of a module that a setting names, by a path from the root or as a package. It may then be served. */
export function fileOf({ project, resolvers }: Engine, name: string): string {
  const { root, access, disk } = project;
  const named = path.resolve(root, name);
  const real = disk.tryFile(named);
  const around = real && access.tryGrantFor(real, real);
  if (around) access.grant(around);
  const importer = path.join(root, 'index.html');
  const asPath = resolvers.get().resolveUnaliased(named, importer);
  const found = asPath.kind === 'file' ? asPath : resolvers.get().resolve(name, importer);
  if (found.kind === 'file') return found.path;
  throw new BarewireError(
    `The suite's settings name ${quote(name)}, which is no module.`,
    found.kind === 'miss' ? found.remedy : 'Name a file or a package.',
  );
}

export const listOf = <T = string>(value: unknown): T[] => [value ?? []].flat() as T[];
