// What `barewire test` and the pages of its tests tell each other.
import type { Address } from './modules.js';

/** What a page of `@web/test-runner` is told. */
export interface TestPageSettings {
  /** The value of `--grep`. */
  grep?: string;
}

/** The global by which the host's socket finds that page's script. It takes and returns the function that sends. */
export const TEST_PAGE_HOOK = '__barewireTestPage';

/** The global by which a test's frame reaches the window around it. */
export const TEST_WINDOW = '__barewireTests';

export const TEST_ROUTES = '/__barewire-tests__/';

export interface TestResult {
  /** Those of its suites, and then its own. */
  titles: string[];
  status: 'passed' | 'failed' | 'skipped';
  /** Each with its stack. */
  errors: string[];
  milliseconds: number;
}

/** One page of tests, which gets a fresh frame. */
export interface Job {
  url: string;
  /** For its adapter. */
  settings: unknown;
  /** The frame then has jsdom's habits, and no link or form leaves the page. */
  isLikeJsdom?: boolean;
}

export type TestMessage =
  | { type: 'began'; title: string }
  | { type: 'result'; result: TestResult }
  /** A failure outside the tests. */
  | { type: 'error'; text: string }
  /** A package has read this of Node's, such as `fs.readFileSync`. */
  | { type: 'lacked'; name: string }
  | { type: 'log'; values: (string | number)[] }
  /** `filteredOut` counts the tests that `--grep` or `--shard` has left out. */
  | { type: 'finished'; filteredOut: number };

export interface FilterSettings {
  grep?: string;
  /** For a suite that runs in one page. Both count from 1. */
  shard?: [index: number, count: number];
}

export interface KarmaSettings extends FilterSettings {
  /** The `client` of the config. */
  client: object;
  /** The URL of each served file, with its hash. */
  files: Record<string, string>;
}

/** For an adapter that runs the modules by itself. */
export interface RegistrySettings extends FilterSettings {
  runtimeUrl: string;
  packUrls: string[];
  /** Where the framework's own modules, the test file and those that its config names are. */
  addresses: Record<string, Address>;
  /** The test file, by its URL's path. */
  testPath: string;
  env: Record<string, string>;
  /** The paths on disk that `process.cwd()` and `os.homedir()` give. */
  root: string;
  home: string;
  /** The names of Node's modules. */
  builtIns: string[];
}

export interface JestSettings extends RegistrySettings {
  /** Jest's own two, with each path as that of a URL. */
  config: Record<string, unknown>;
  globalConfig: Record<string, unknown>;
  /** The names in the `__mocks__` folders, each with its file. */
  manualMocks: Record<string, string>;
}

export interface VitestSettings extends RegistrySettings {
  config: Record<string, unknown>;
}

/** What a mock's specifier stands for. */
export interface MockTarget {
  /** The module's id, or a name for one that cannot be loaded. */
  key: string;
  address: Address;
  /** Its file in a `__mocks__` folder. */
  manual?: string;
}

/** Lines and columns count from 1. */
export interface StackFrame {
  file: string;
  line: number;
  column: number;
}

/** What a page may ask of the server. A path is that of a URL. */
export interface TestCalls {
  resolve(from: string, specifier: string, kind: 'import' | 'require'): MockTarget;
  /** Those of a module and of all that it needs, less what the page has. */
  definitions(id: string): unknown[];
  readSnapshot(path: string): string | null;
  /** Null removes the file. */
  writeSnapshot(path: string, text: string | null): void;
  /** Where the author wrote what a stack names. */
  originalFrame(frame: StackFrame): StackFrame;
  writeInlineSnapshots(snapshots: { frame: StackFrame; snapshot: string }[]): void;
}
