// In front of a backend, the root also holds that server's sources and settings, and no name tells
// them from the browser's. So a file is closed until a page, or a file that is open, names it.
import path from 'node:path';
import type { Explanation } from './error.js';
import { tryStats } from './file-system.js';
import { ownManifestPath } from './lazy.js';
import { isDependency, isInside, relativePath } from './paths.js';

const PROGRAM = /^\.(?:php\d?|phtml|inc|cgi|fcgi|pl|py|rb|erb|lua|aspx?|ashx|jspx?|cfm|shtml)$/i;
const FOR_BROWSERS = /\.(?:[cm]?[jt]sx?|vue|svelte|s?css|sass|less|svg|png|jpe?g|webp)$/i;

/** A server runs such a file when its URL is asked for. So a URL names its output, never its text. */
export const isProgram = (file: string): boolean =>
  path.extname(file) === '' || PROGRAM.test(path.extname(file));

/** Tools keep what they generate from the project in folders such as `node_modules/.prisma`. */
const isInstalled = (file: string): boolean =>
  isDependency(file) && !file.split(`node_modules${path.sep}`).at(-1)?.startsWith('.');

const OWN_CODE = path.join(path.dirname(ownManifestPath), 'dist');

/** How a source has named a file. */
export interface Naming {
  importer: string;
  /** The query that it wrote. */
  suffix: string | undefined;
  /** By an alias or a package's name, not by a path. */
  isByName: boolean;
}

export class BackendFiles {
  /** The real paths that are open. What the file names in turn is opened too, unless it is only text. */
  readonly #open = new Map<string, 'source' | 'text'>();
  #allowed: string[] = [];
  /** Set within {@link dryRun}. */
  #wanted: string[] | undefined;
  #isLifted = false;

  constructor(private readonly root: string) {}

  /** @param folders Those of `allow`. One around the root would open all of it, and so opens nothing. */
  allow(folders: readonly string[]): void {
    this.#allowed = folders.filter(folder => !isInside(folder, this.root));
  }

  isOpen(realPath: string): boolean {
    return this.#open.has(realPath) || isInstalled(realPath) || this.#isAllowed(realPath);
  }

  /** Whether it is open, and what it names is opened in turn. */
  isSource(realPath: string): boolean {
    if (this.#open.get(realPath) === 'source') return true;
    // A page is no file, and its URL may lie in any folder.
    return this.#isAllowed(realPath) && tryStats(realPath)?.isFile() === true;
  }

  /** Only a file has content to keep back. Plugins and middleware may make up any other path. */
  tryRefusal(realPath: string, spelled: string): Explanation | undefined {
    if (this.#isLifted || this.isOpen(realPath) || !tryStats(realPath)?.isFile()) return undefined;
    const name = relativePath(this.root, spelled);
    return {
      reason: `${name} may be the backend's own, since no page loads it and no served module imports it.`,
      remedy: isProgram(realPath)
        ? 'To get its text, import it by a relative path with "?raw".'
        : 'Import it by its name, or add its folder to the "allow" option.',
    };
  }

  /** A name that is misspelled has opened nothing, so hints go by the kind of file. */
  mayHintAt(file: string): boolean {
    return FOR_BROWSERS.test(file) || this.isOpen(file) || !tryStats(file)?.isFile();
  }

  admit(realPath: string, as: 'source' | 'text' = 'source'): void {
    if (as === 'source' || !this.#open.has(realPath)) this.#open.set(realPath, as);
  }

  /** How to open a file that a specifier has led to, if its importer may name it. */
  tryOpening(
    realPath: string,
    { importer, suffix = '', isByName }: Naming,
  ): 'source' | 'text' | undefined {
    const isText = /[?&]raw(?:[&#]|$)/.test(suffix);
    if (isInstalled(realPath) || this.#isLifted) return undefined;
    // An alias may name a script that has no extension.
    if (isProgram(realPath) && !isText && !(isByName && path.extname(realPath) === ''))
      return undefined;
    if (this.#wanted) return void this.#wanted.push(realPath);
    // Any request can load a package, and a server's package may reach for the project's settings.
    if (!this.isSource(importer) && !(isInstalled(importer) && isByName)) return undefined;
    return isText ? 'text' : 'source';
  }

  /** For a specifier that no source has written: resolves it, opens nothing, and tells the file that it named. */
  dryRun<T>(resolve: () => T): [result: T, named: string | undefined] {
    const wanted: string[] = (this.#wanted = []);
    try {
      return [resolve(), wanted[0]];
    } finally {
      this.#wanted = undefined;
    }
  }

  /** Runs checks as if every file were named, and opens none. No content may come of them. */
  asIfNamed<T>(check: () => T): T {
    const before = this.#isLifted;
    this.#isLifted = true;
    try {
      return check();
    } finally {
      this.#isLifted = before;
    }
  }

  #isAllowed(file: string): boolean {
    return (
      isInside(OWN_CODE, file) ||
      (!isProgram(file) && this.#allowed.some(folder => isInside(folder, file)))
    );
  }
}
