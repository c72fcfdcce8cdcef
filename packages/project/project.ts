import path from 'node:path';
import { Access, BarewireError, Disk, type DiskObserver, tryRealPath } from '../disk/index.js';
import { AliasUses } from './alias-uses.js';
import { basePathOf, isRelativeBase } from './base.js';
import { declaresOldVite } from './declared-vite.js';
import { flattenEnvironment, serverEnvironmentName } from './environments.js';
import { Layout } from './layout.js';
import { Manifests } from './manifests.js';
import { type Settings, withDefaults } from './options.js';
import { Tsconfigs } from './tsconfigs.js';
import { Variables } from './variables/variables.js';
import type { ProjectOptions, SuiteSettings, ViteRun } from './vite-run.js';

export interface ProjectSetup {
  /** Default: `browser`. */
  platform?: 'browser' | 'node';
  /** Stronger than `BAREWIRE_ENV` and the `environment` option. */
  environment?: string;
  /** False where barewire only resolves, and another tool reads the files. Default: true for browsers. */
  isGated?: boolean;
  underTestRunner?: boolean;
  /** The file of the runner's test framework, which may be installed anywhere. */
  testFramework?: string;
  isBuild?: boolean;
  observer?: DiskObserver;
  /** Open pages follow edits through barewire. */
  followsEdits?: boolean;
  /** Default: prints to the console. */
  warn?: (message: string) => void;
  /** Carries what resolution has reached over from the project that this one replaces. */
  access?: Access;
}

export function realRoot(root: string): string {
  const real = tryRealPath(root);
  if (real === undefined)
    throw new BarewireError(`The root folder ${root} does not exist.`, 'Correct the path.');
  return real;
}

/** A root folder with its options, and what one look at the disk has read from it. */
export class Project {
  readonly root: string;
  readonly platform: 'browser' | 'node';
  /** Whether files must pass the access check. */
  readonly isGated: boolean;
  readonly underTestRunner: boolean;
  readonly isBuild: boolean;
  readonly settings: Settings;
  /** Set where a Vite config has run, or there are plugins. */
  readonly vite: ViteRun | undefined;
  readonly suite: SuiteSettings | undefined;
  /** The path of the `base` option, with no final slash. The test runner has its own pages, at the root. */
  readonly basePath: string;
  /** Set for a build that runs from any folder. */
  readonly isRelative: boolean;
  /** The origin of the backend that the server stands in front of. */
  readonly backend: string | undefined;
  /** Where set, it names the `.env` files and `import.meta.env.MODE`, in the place of the mode. */
  readonly envMode: string | undefined;
  readonly isHot: boolean;
  readonly warn: (message: string) => void;
  /** The environment of pages that choose none. */
  readonly environmentName: string | undefined;
  readonly access: Access;
  readonly aliasUses = new AliasUses();
  readonly variables: Variables;
  disk!: Disk;
  manifests!: Manifests;
  layout!: Layout;
  tsconfigs!: Tsconfigs;
  /** Whether it is written for a Vite before 8, whose default import of CommonJS always follows `__esModule`. */
  isForOldVite!: () => boolean;

  constructor(
    root: string,
    { viteRun, suite, ...options }: ProjectOptions,
    setup: ProjectSetup = {},
  ) {
    this.vite = viteRun;
    this.suite = suite;
    this.root = realRoot(root);
    this.platform = setup.platform ?? 'browser';
    this.isGated = setup.isGated ?? this.platform === 'browser';
    this.underTestRunner = setup.underTestRunner ?? false;
    this.settings = withDefaults(
      this.platform === 'node' ? { ...options, mainFields: ['main'] } : options,
    );
    this.isBuild = setup.isBuild ?? false;
    this.basePath = this.underTestRunner ? '' : basePathOf(this.settings.base);
    this.isRelative = this.isBuild && isRelativeBase(this.settings.base);
    this.environmentName = serverEnvironmentName(options, setup.environment, this.underTestRunner);
    // An unknown environment is an error at start, and before `access`, which may be shared, is changed.
    flattenEnvironment(this.settings, this.environmentName);
    this.isHot = setup.followsEdits === true && this.settings.hot;
    this.warn = setup.warn ?? (message => console.warn(`barewire: ${message}`));
    this.access = setup.access ?? new Access(this.root);
    const { allow, publicDir, envDir = '.' } = this.settings;
    this.access.reset(options.publicDir && publicDir ? [...allow, publicDir] : allow);
    const framework = setup.testFramework && tryRealPath(setup.testFramework);
    const around = framework && this.access.tryGrantFor(framework, framework);
    if (around) this.access.grant(around);
    this.envMode = options.envMode;
    this.backend = options.inFrontOf;
    if (this.backend !== undefined) this.access.standInFront(allow);
    const { access, aliasUses } = this;
    const disk = new Disk(this.root, this.isGated ? access : undefined, this.warn, setup.observer);
    disk.onNote('grant', file => access.grant(file));
    disk.onNote('named source', file => access.backend?.admit(file, 'source'));
    disk.onNote('named text', file => access.backend?.admit(file, 'text'));
    disk.onNote('alias', id => void aliasUses.used.add(id));
    this.readFrom(disk);
    access.deny(options.deny ?? [], this.layout.publicFolder);
    this.variables = new Variables(
      envDir === false ? undefined : path.resolve(this.root, envDir),
      [this.settings.envPrefix].flat(),
      this.disk,
      this.warn,
      viteRun?.file === undefined ? undefined : mode => viteRun.variablesIn(mode),
    );
  }

  /** The same project, with a new look at the disk. */
  again(): Project {
    return Object.assign(Object.create(Project.prototype) as Project, this).readFrom(
      this.disk.again(),
    );
  }

  private readFrom(disk: Disk): this {
    this.disk = disk;
    this.manifests = new Manifests(disk);
    this.layout = new Layout(this.root, this.settings, disk, this.manifests);
    this.tsconfigs = new Tsconfigs(disk);
    const isOld = disk.cached(() => declaresOldVite(this.manifests, this.root));
    this.isForOldVite = () => isOld('');
    return this;
  }
}
