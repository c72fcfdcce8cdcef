// What the plugins' server needs of barewire's own.
import type { IncomingMessage } from 'node:http';
import type { Server } from 'node:net';
import type { Read } from '../../disk/index.js';
import type { Engine } from '../../graph/index.js';
import type { Plugins } from '../../load/index.js';

/** A module that a plugin has declared to be out of date. */
export interface Renewal {
  id: string;
  /** What the terminal calls it. */
  name: string;
  /** The input of the memo that has changed by that. */
  input: Read;
  /** It runs again in the page even if its text is the same. */
  isForced: boolean;
}

export interface OpenPages {
  reload(reason: string): void;
  renew(renewal: Renewal): void;
  /** What each module that a page holds imports, by id. */
  imports(): Iterable<[string, readonly string[]]>;
}

export interface Surroundings {
  /** It is replaced whenever the memo is dropped. */
  engine(): Engine;
  /** Undefined where no page follows edits. */
  pages: OpenPages | undefined;
  /** Undefined under Koa, which listens by itself. */
  httpServer: Server | undefined;
  allowsSocket(request: IncomingMessage): boolean;
  /** Runs the config again. */
  restart(): Promise<void>;
  /** A page as barewire would serve it. */
  renderPage(url: string, html: string): Promise<string>;
}

/** Only a project with plugins has their server. */
export const pluginsOf = (surroundings: Surroundings): Plugins =>
  surroundings.engine().sources.plugins as Plugins;
