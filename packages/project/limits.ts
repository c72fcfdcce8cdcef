/** Far above real use: they turn a runaway input into a quick, clear refusal. */
export const limits = {
  fileBytes: 64 * 1024 * 1024,
  graphModules: 100_000,
  exportsDepth: 64,
  /** Past either of these two, every cached result is dropped and computed again on demand. */
  cachedResults: 2_000_000,
  cachedSourceBytes: 256 * 1024 * 1024,
  /** Past either of these two, the oldest files of the cache on disk are removed. */
  cacheBytes: 200 * 1024 * 1024,
  cacheFiles: 500,
};
