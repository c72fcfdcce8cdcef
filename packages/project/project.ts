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
import type { ProjectOptions, ViteRun } from './vite-run.js';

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

/** A root folder with its options, and all that has been read from it. */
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
  readonly disk: Disk;
  readonly manifests: Manifests;
  readonly aliasUses: AliasUses;
  readonly layout: Layout;
  readonly tsconfigs: Tsconfigs;
  readonly variables: Variables;
  /** Whether it is written for a Vite before 8, whose default import of CommonJS always follows `__esModule`. */
  readonly isForOldVite: () => boolean;

  constructor(root: string, { viteRun, ...options }: ProjectOptions, setup: ProjectSetup = {}) {
    this.vite = viteRun;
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
    if (framework) this.access.grantTarget(framework, framework);
    this.envMode = options.envMode;
    this.backend = options.inFrontOf;
    if (this.backend !== undefined) this.access.standInFront(allow);
    this.disk = new Disk(
      this.root,
      this.isGated ? this.access : undefined,
      this.warn,
      setup.observer,
    );
    this.access.recordIn(this.disk.memo);
    this.aliasUses = new AliasUses(this.disk.memo);
    this.manifests = new Manifests(this.disk);
    this.layout = new Layout(this.root, this.settings, this.disk, this.manifests);
    this.access.deny(options.deny ?? [], this.layout.publicFolder);
    const isOld = this.disk.memo.table(() => declaresOldVite(this.manifests, this.root));
    this.isForOldVite = () => isOld('');
    this.tsconfigs = new Tsconfigs(this.disk);
    this.variables = new Variables(
      envDir === false ? undefined : path.resolve(this.root, envDir),
      [this.settings.envPrefix].flat(),
      this.disk,
      this.warn,
      viteRun?.file === undefined ? undefined : mode => viteRun.variablesIn(mode),
    );
  }
}
