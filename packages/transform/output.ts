import type { Definition } from '../protocol/index.js';
import type { Failure } from './failure.js';
import type { UrlLink } from './links.js';
import type { Mock, Target } from './targets.js';

/** A module as the browser gets it, and what it leads to. */
export class Output {
  code = '';
  /** The URLs of its static imports. */
  readonly imports: string[] = [];
  /** The URLs of its `import()` calls with a literal. */
  readonly lazyImports: string[] = [];
  /** The imports that throw. */
  readonly failures: Failure[] = [];
  /** The calls of `require` that throw, if they ever run. */
  readonly lateFailures: Failure[] = [];
  /** The mocks that it is subject to. */
  readonly mocks: Mock[] = [];
  /** It needs a URL of its own, for `import.meta`. */
  usesMeta = false;
  /** It may import anything. */
  hasComputedImport = false;
  /** Set, in place of `code`, where it only adds files to the CommonJS registry. */
  closure: Registered[] | undefined;

  /** @param file The file that it is, or that it is generated for. */
  constructor(
    readonly kind: 'file' | 'facade' | 'closure' | 'runtime',
    readonly file?: string,
  ) {}

  /** Notes a link, and returns its URL. */
  add({ url, failure }: UrlLink, { mock }: Target, isLazy = false): string {
    (isLazy ? this.lazyImports : this.imports).push(url);
    if (failure) this.failures.push(failure);
    if (mock) this.mocks.push(mock);
    return url;
  }
}

/** A file as the CommonJS registry gets it, and what it leads to. */
export interface Registered {
  file: string;
  definition: Definition;
  /** The files that it requires, other than ES modules. */
  requires: string[];
  /** The URLs of the ES modules that it requires. */
  esModules: string[];
  /** The calls that would throw. */
  failures: Failure[];
  mocks: Mock[];
}
