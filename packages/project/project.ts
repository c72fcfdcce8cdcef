import { Access } from './access.js';
import { Disk, type DiskObserver, tryRealPath } from './disk.js';
import { flattenEnvironment, serverEnvironmentName } from './environments.js';
import { BarewireError } from './error.js';
import { Layout } from './layout.js';
import { Manifests } from './manifests.js';
import { type Options, type Settings, withDefaults } from './options.js';
import { Tsconfigs } from './tsconfigs.js';

export interface ProjectSetup {
  /** Default: `browser`. */
  platform?: 'browser' | 'node';
  /** Stronger than `BAREWIRE_ENV` and the `environment` option. */
  environment?: string;
  underTestRunner?: boolean;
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
  readonly underTestRunner: boolean;
  readonly settings: Settings;
  readonly isHot: boolean;
  readonly warn: (message: string) => void;
  /** The environment of pages that choose none. */
  readonly environmentName: string | undefined;
  readonly access: Access;
  readonly disk: Disk;
  readonly manifests: Manifests;
  readonly layout: Layout;
  readonly tsconfigs: Tsconfigs;

  constructor(root: string, options: Options, setup: ProjectSetup = {}) {
    this.root = realRoot(root);
    this.platform = setup.platform ?? 'browser';
    this.underTestRunner = setup.underTestRunner ?? false;
    this.settings = withDefaults(
      this.platform === 'node' ? { ...options, mainFields: ['main'] } : options,
    );
    this.environmentName = serverEnvironmentName(options, setup.environment, this.underTestRunner);
    // An unknown environment is an error at start, and before `access`, which may be shared, is changed.
    flattenEnvironment(this.settings, this.environmentName);
    this.isHot = setup.followsEdits === true && this.settings.hot;
    this.warn = setup.warn ?? (message => console.warn(`barewire: ${message}`));
    this.access = setup.access ?? new Access(this.root);
    const { allow, publicDir } = this.settings;
    this.access.allow(options.publicDir && publicDir ? [...allow, publicDir] : allow);
    this.disk = new Disk(this.root, this.warn, setup.observer);
    this.access.recordIn(this.disk.memo);
    this.manifests = new Manifests(this.disk);
    this.layout = new Layout(this.root, this.settings, this.disk, this.manifests);
    this.tsconfigs = new Tsconfigs(this.disk);
  }
}
