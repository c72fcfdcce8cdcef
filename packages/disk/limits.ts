/** Far above real use: they turn a runaway input into a quick, clear refusal. */
export const limits = {
  fileBytes: 64 * 1024 * 1024,
  /** A larger file is not read merely in case something has a say in it. */
  peekedBytes: 8 * 1024 * 1024,
  /** What the references in `.env` files may add up to, and how deep they may go. */
  expandedLength: 1024 * 1024,
  expansionDepth: 64,
  /** Of a specifier, a URL, or a key of `define`. */
  pathSegments: 256,
  configSeconds: 30,
  graphModules: 50_000,
  exportsDepth: 64,
  aliasChain: 64,
  /** Past this, every cached result is dropped and computed again on demand. */
  cachedSourceBytes: 256 * 1024 * 1024,
  /** Past either of these two, the oldest files of the cache on disk are removed. */
  cacheBytes: 200 * 1024 * 1024,
  cacheFiles: 500,
};
