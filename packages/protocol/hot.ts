// The messages of hot updates, which travel on the host's socket.
import type { Definition, FailureNotice } from './modules.js';

/** On the script element of the client: how often the server had made pages reload, and which server. */
export const GENERATION_ATTRIBUTE = 'data-barewire-hot';
/** On the same element, where React Fast Refresh is on. */
export const REFRESH_ATTRIBUTE = 'data-barewire-refresh';

/** A module that the page has. A dependency has only its id, since a change to one reloads. */
export type HeldModule = [id: string, version?: string, isInCycle?: boolean];

/** An event of a plugin's own, in either direction. */
export interface CustomMessage {
  type: 'barewire:custom';
  event: string;
  data?: unknown;
}

export type PageMessage =
  | CustomMessage
  | { type: 'barewire:hold'; generation: string; variant: string; modules: HeldModule[] }
  | { type: 'barewire:outcome'; number: number; outcome: string };

export interface Update {
  type: 'barewire:update';
  number: number;
  variant: string;
  /** Those that have changed, and what they need that the page lacks. */
  definitions: Definition[];
  /** The modules that have no definition any more. */
  lost: { id: string; failure?: FailureNotice }[];
  /** The modules that a plugin wants to run again, although they have not changed. */
  again: string[];
  /** The sheets that the browser loads by itself. */
  sheets: { url: string; failure?: FailureNotice }[];
}

/** `held` answers `hold`: from then on, a change to one of those modules comes as an update. */
export type ServerMessage =
  | Update
  | { type: 'barewire:held' }
  | CustomMessage
  | { type: 'barewire:reload' }
  /** A plugin asks for the overlay. */
  | { type: 'barewire:error'; err: { message: string; plugin: string; frame: string } };

/** The global through which compiled components reach React Fast Refresh. */
export const REFRESH_GLOBAL = '__barewireRefresh';
