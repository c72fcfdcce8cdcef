// What `barewire test` tells the script that watches over a test's page.

export interface TestPageSettings {
  /** The value of `--grep`. */
  grep?: string;
}

/** The global by which the host's socket finds that script. It takes and returns the function that sends. */
export const TEST_PAGE_HOOK = '__barewireTestPage';
