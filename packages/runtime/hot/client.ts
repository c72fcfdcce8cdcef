// The page's end of hot updates.
import * as runtime from '../runtime.js';
import {
  type FailureNotice,
  type HeldModule,
  type PageMessage,
  type ServerMessage,
  type Update,
} from '../../protocol/index.js';
import type { Entry } from '../registry.js';
import { apply, install, invalidate, isLost, MustReload, tryFault } from './apply.js';
import { createContext, emit } from './context.js';
import { addLazyImport } from './graph.js';
import { swapLinks } from './styles.js';

const RETRY_MS = 500;

// The page's modules may put fakes in the place of these. An earlier script may have wrapped the
// class, so its constants are not relied on either.
const { WebSocket } = globalThis;
// A worklet loads this file too, and has no timers.
const setTimeout = globalThis.setTimeout?.bind(globalThis);

const socketUrl = import.meta.url.replace(/^http(s?:\/\/[^/]*).*/, 'ws$1/wds');

let generation = '';
let socket: WebSocket | undefined;
let isOpen = false;
let isAnnounced = false;
let queue = Promise.resolve();
/** The definitions that the server has yet to hear of. */
const unreported: Entry[] = [];
/** The faults of the sheets that the browser loads by itself, by URL. */
const sheetFaults = new Map<string, FailureNotice | undefined>();

const send = (message: PageMessage): void => socket?.send(JSON.stringify(message));

/** The plugins' events that wait for the socket. */
const unsent: string[] = [];

function sendEvent(event: string, data?: unknown): void {
  const text = JSON.stringify({ type: 'barewire:custom', event, data } satisfies PageMessage);
  if (isOpen) socket?.send(text);
  else unsent.push(text);
  // The page's load may be waiting for the answer.
  connectOnce();
}

function report(): void {
  if (!isOpen) return;
  const byVariant = new Map<string, HeldModule[]>(unreported.length > 0 ? [] : [['', []]]);
  for (const { id, version, record, variant } of unreported.splice(0)) {
    if (!byVariant.has(variant)) byVariant.set(variant, []);
    byVariant
      .get(variant)
      ?.push(id.includes('/node_modules/') ? [id] : [id, version, record?.isInCycle ?? false]);
  }
  for (const [variant, modules] of byVariant)
    send({ type: 'barewire:hold', generation, variant, modules });
}

function reload(): void {
  void emit('vite:beforeFullReload', { type: 'full-reload' });
  location.reload();
}

/** Returns what became of the update, for the terminal. */
async function take(update: Update | undefined): Promise<string> {
  if (unreported.length > 0) report();
  if (update) install(update);
  for (const { url, failure } of update?.sheets ?? []) {
    sheetFaults.set(url, failure);
    if (!failure && (await swapLinks(url)) === 'elsewhere')
      throw new MustReload(`no link of the page leads to ${url}`);
  }
  const fault = tryFault() ?? [...sheetFaults.values()].find(Boolean);
  if (fault) {
    await Promise.all([
      runtime.showFailure(fault.report),
      emit('vite:error', { type: 'error', err: fault }),
    ]);
    return 'not applied, because of a fault';
  }
  runtime.dismissOverlay();
  await apply();
  return 'updated';
}

async function showThrown(error: unknown): Promise<void> {
  console.error(error);
  const frame = error instanceof Error ? (error.stack ?? '') : '';
  const remedy = 'Mend the module and save it.';
  await runtime.showDetails({
    location: '',
    headline: 'An updated module threw.',
    reason: String(error),
    remedy,
    frame,
    importers: [],
  });
  await emit('vite:error', { type: 'error', err: error });
}

async function showPluginError(err: {
  message: string;
  plugin: string;
  frame: string;
}): Promise<void> {
  const { message: reason, plugin: location, frame } = err;
  const headline = 'A plugin reports an error.';
  await runtime.showDetails({ location, headline, reason, remedy: '', frame, importers: [] });
  await emit('vite:error', { type: 'error', err });
}

function enqueue(update?: Update): void {
  const tell = (outcome: string): void =>
    update && send({ type: 'barewire:outcome', number: update.number, outcome });
  queue = queue
    .then(() => take(update))
    .then(tell, async (error: unknown) => {
      tell(
        error instanceof MustReload ? `reloaded, since ${error.message}` : `threw ${String(error)}`,
      );
      if (error instanceof MustReload) reload();
      else await showThrown(error).catch(reload);
    });
}

function announceConnection(): void {
  if (!isAnnounced) void emit('vite:ws:connect', {});
  isAnnounced = true;
}

/** After a break the page may have missed changes, so it reloads once the server is back. */
function connect(): void {
  const isAgain = socket !== undefined;
  socket = new WebSocket(socketUrl);
  socket.onopen = () => {
    if (isAgain) return reload();
    isOpen = true;
    report();
    for (const text of unsent.splice(0)) socket?.send(text);
  };
  socket.onmessage = ({ data }: MessageEvent<string>) => {
    const message = JSON.parse(data) as ServerMessage;
    if (message.type === 'barewire:held') announceConnection();
    if (message.type === 'barewire:reload') reload();
    if (message.type === 'barewire:update') enqueue(message);
    if (message.type === 'barewire:custom') void emit(message.event, message.data);
    if (message.type === 'barewire:error') void showPluginError(message.err);
  };
  socket.onclose = () => {
    isOpen = false;
    void emit('vite:ws:disconnect', {});
    setTimeout(connect, RETRY_MS);
  };
}

const contextOf = (id: string): object =>
  createContext(
    id,
    (...reason) => {
      invalidate(...reason);
      enqueue();
    },
    sendEvent,
  );

function noteDefined(entry: Entry): void {
  if (unreported.length === 0) setTimeout(report);
  unreported.push(entry);
}

async function noteImported(importer: string, namespace: unknown): Promise<unknown> {
  const id = runtime.exporters.get(namespace as object)?.id ?? '';
  if (!runtime.entries.has(id)) return namespace;
  addLazyImport(importer, id);
  // The browser remembers the first answer, and an update may have replaced the module since.
  return runtime.entryOf(id).format === 'commonjs' && runtime.hasRun(id)
    ? namespace
    : (await runtime.load(id)).namespace;
}

function connectOnce(): void {
  if (!socket) connect();
}

/** The server then checks all that the page holds, which must not compete with the load of a lazy route. */
const connectWhenQuiet = (): unknown =>
  setTimeout(() => (runtime.hotHooks.importCount > 0 ? connectWhenQuiet() : connectOnce()), 50);

/** It must run ahead of the page's own modules. */
export function startClient(ofPage: string): void {
  generation = ofPage;
  Object.assign(runtime.hotHooks, {
    contextOf,
    isLost,
    defined: noteDefined,
    imported: noteImported,
  });
  // A script in the place of a tag has run ahead of this module.
  for (const entry of runtime.entries.values()) noteDefined(entry);
  // A native module asks here for its context. The registry has no id for it.
  let natives = 0;
  Object.assign(globalThis, { __barewireHot: () => contextOf(`native ${natives++}`) });
  addEventListener('load', connectWhenQuiet);
  setTimeout(connectOnce, 2000);
}
