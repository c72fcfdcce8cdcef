import { contextFor } from './context.js';
import { failureOfHook } from './failures.js';
import type { Hook } from './hooks.js';
import { checkSheetReads } from './sheet-reads.js';
import type { Site } from './site.js';
import { isThenable, type Steps } from './steps.js';

/**
 * Throws a {@link BarewireError} that names the plugin, whatever goes wrong.
 *
 * @param read Checks what the hook returns, and throws for nonsense.
 */
export function* callHook<T>(
  hook: Hook,
  site: Site,
  args: unknown[],
  read: (result: unknown) => T,
): Steps<T> {
  let value: T;
  try {
    const result = hook.handler.apply(contextFor(hook, site), args);
    value = read(isThenable(result) ? yield result : result);
  } catch (error) {
    // The cause may be one that barewire cannot see, so the next request tries again.
    site.task.volatile();
    checkSheetReads(hook, site, true);
    throw site.task.track(() => failureOfHook(hook.pluginName, error, site));
  }
  checkSheetReads(hook, site, false);
  return value;
}
