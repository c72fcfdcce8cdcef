// The question that `server/configure.ts` answers, and its answer.
import { BarewireError } from '../disk/index.js';
import type { Options } from './options.js';
import type { ProjectOptions } from './vite-run.js';

export interface ConfigRequest {
  /** Where the config files are. */
  folder: string;
  /** Where undefined, they are read from barewire's config file. */
  options?: Options;
  /** Stronger than `BAREWIRE_ENV` and the `environment` option. */
  environment?: string;
  /** The value of `--mode`. */
  mode?: string;
  underTestRunner?: boolean;
  /** Stronger than the option of that name. */
  vite?: boolean | string;
  /** Adds what the config of a test suite says. */
  adjust?: (options: ProjectOptions) => ProjectOptions;
  /** Set for the command's server, which can stand in front of a backend. This one is stronger than the option. */
  front?: { backend: string | undefined };
  /** Whether the `root` of a Vite config is to be the project's. A host has a root of its own. */
  movesRoot?: boolean;
  /** Set for a server of pages, which goes on without what it cannot follow, and says so. All else stops. */
  warn?: (message: string) => void;
}

export interface Configured {
  root: string;
  options: ProjectOptions;
  /** The Vite config, what it imports and its `.env` files, also where it could not run. */
  files: string[];
  /** Why the Vite config is not in force. */
  fault?: ConfigError;
}

/** A Vite config that cannot run. */
export class ConfigError extends BarewireError {
  constructor(
    reason: string,
    remedy: string,
    readonly file: string,
  ) {
    super(reason, remedy);
  }
}
