import type { FailureDetails, FailureNotice } from '../protocol/index.js';

const reports = new WeakMap<object, string>();

/** Counts the updates that mended the page. Details that were asked for before one are out of date. */
let dismissals = 0;

export function dismissOverlay(): void {
  dismissals++;
  document.querySelector('barewire-overlay')?.remove();
}

export async function showDetails(details: FailureDetails, askedAt = dismissals): Promise<void> {
  const overlay = (await import(
    new URL('overlay.js', import.meta.url).href
  )) as typeof import('./overlay.js');
  if (askedAt === dismissals) overlay.showOverlay(details);
}

/** Asking for the details also prints them in the terminal. */
export async function showFailure(report: string): Promise<void> {
  const askedAt = dismissals;
  const response = await fetch(new URL(report, import.meta.url), { cache: 'no-store' });
  if (response.status === 200 && typeof document !== 'undefined')
    await showDetails((await response.json()) as FailureDetails, askedAt);
}

async function onUncaught(error: unknown): Promise<void> {
  const report = error instanceof Error ? reports.get(error) : undefined;
  if (report !== undefined) await showFailure(report);
}

const onError = (event: ErrorEvent): void => void onUncaught(event.error);
const onRejection = (event: PromiseRejectionEvent): void => void onUncaught(event.reason);

/** An error that opens the overlay, unless the page catches it. */
export function failureError({ message, report }: FailureNotice, Type: ErrorConstructor): Error {
  const error = new Type(message);
  reports.set(error, report);
  // Worklets have no events.
  globalThis.addEventListener?.('error', onError);
  globalThis.addEventListener?.('unhandledrejection', onRejection);
  return error;
}

/** Browsers throw a `TypeError` for a module that they cannot load. */
export function fail(notice: FailureNotice): never {
  throw failureError(notice, TypeError);
}
