// The question that `server/configure.ts` answers, and its answer.
import { BarewireError } from '../disk/index.js';
import type { Options } from './options.js';
import type { ProjectOptions, ViteCommand } from './vite-run.js';

export interface ConfigRequest {
  /** Where the config files are. */
  folder: string;
  /** Where undefined, they are read from barewire's config file. */
  options?: Options;
  command: ViteCommand;
  /** Stronger than `BAREWIRE_ENV` and the `environment` option. */
  environment?: string;
  /** Stronger than the option. */
  base?: string;
  /** The folder that a build writes to, as an absolute path. Plugins read it from the config. */
  outDir?: string;
  underTestRunner?: boolean;
  /** Set for the command's server, which can stand in front of a backend. This one is stronger than the option. */
  front?: { backend: string | undefined };
  /** Whether the `root` of a Vite config is to be the project's. A host has a root of its own. */
  movesRoot?: boolean;
  /** Default: prints to the console. */
  warn?: (message: string) => void;
  /** A Vite config that cannot run is then an error, so that the last good one stays in force. */
  needsVite?: boolean;
}

export interface Configured {
  root: string;
  options: ProjectOptions;
  /** The Vite config and what it imports, also where it could not run. */
  files: string[];
}

/** A Vite config that cannot run. */
export class ConfigError extends BarewireError {
  /** @param files Those whose change is a reason to try again. */
  constructor(
    reason: string,
    remedy: string,
    readonly file: string,
    readonly files: string[],
  ) {
    super(reason, remedy);
  }
}
