const deferred = [];

/** Runs `release` after the current test, whether it passes or not. */
export const defer = release => void deferred.push(release);

export async function releaseAll() {
  while (deferred.length > 0) await deferred.pop()();
}
