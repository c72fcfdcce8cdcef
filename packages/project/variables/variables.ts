// The variables of `.env` files and of the process that a page may see.
import path from 'node:path';
import { type Disk, encodingWarning, explanationOf, hash, lazy } from '../../disk/index.js';
import { decodeLines } from './decode.js';
import { type Assignment, Expander } from './expand.js';

const dotenv = lazy<typeof import('dotenv')>('dotenv');

/** The default parser takes quadratic time over blank lines. */
const parse = (text: string): Record<string, string> => dotenv().parse(text, { fast: true });

function assignmentIn(
  file: string,
  text: string,
  name: string,
  value: string,
  before?: Assignment,
): Assignment {
  // The parser keeps a name's last line only, so an earlier one is found in the text above that.
  const findEarlier = (): Assignment | undefined => {
    const line = new RegExp(
      `^[ \\t]*(?:export[ \\t]+)?${name.replaceAll('.', '\\.')}[ \\t]*[=:]`,
      'gm',
    );
    const above = text.slice(0, [...text.matchAll(line)].at(-1)?.index ?? 0);
    const earlier = new Map(Object.entries(parse(above))).get(name);
    return earlier === undefined ? before : assignmentIn(file, above, name, earlier, before);
  };
  let found: [Assignment | undefined] | undefined;
  return { file, name, value, tryEarlier: () => (found ??= [findEarlier()])[0] };
}

function versionOf(disk: Disk, file: string): string {
  try {
    return disk.kind(file) === 'file' ? hash(disk.secretBytes(file)) : 'missing';
  } catch (error) {
    return explanationOf(error).reason;
  }
}

export class Variables {
  /** The files that an environment in use reads, or would if they existed, as each was then. */
  readonly #versions = new Map<string, string>();
  readonly #public = new Map<string, Record<string, string>>();

  /**
   * @param folder Where the files are. Without one, only the process has variables.
   * @param ofVite Vite's own answer for a mode, where the project has a config for it.
   */
  constructor(
    private readonly folder: string | undefined,
    private readonly prefixes: readonly string[],
    private readonly disk: Disk,
    private readonly warn: (message: string) => void,
    private readonly ofVite?: (mode: string) => Record<string, string>,
  ) {}

  /** Whether {@link publicIn} may now give something else than it has. */
  haveChanged(disk: Disk): boolean {
    return [...this.#versions].some(([file, version]) => versionOf(disk, file) !== version);
  }

  /** Only those with a prefix of the `envPrefix` option. Later files win, and the process wins over all. */
  publicIn(mode: string, environment: string | undefined): Record<string, string> {
    const key = `${mode}\n${environment}`;
    const known = this.#public.get(key) ?? this.#read(mode, environment);
    this.#public.set(key, known);
    return known;
  }

  #read(mode: string, environment: string | undefined): Record<string, string> {
    const ofMode = ['.env', `.env.${mode}`];
    const stems = new Set([...ofMode, `.env.${environment ?? mode}`]);
    const assignments = new Map<string, Assignment>();
    for (const file of [...stems].flatMap(stem => [stem, `${stem}.local`])) {
      const text = this.#tryText(file);
      if (text === undefined) continue;
      for (const [name, value] of Object.entries(parse(text)))
        assignments.set(name, assignmentIn(file, text, name, value, assignments.get(name)));
    }
    const ofProcess = new Map(Object.entries(process.env));
    const expander = new Expander(assignments, ofProcess);
    // Vite knows nothing of an environment's files.
    const isOwn = (name: string): boolean =>
      !this.ofVite ||
      !ofMode.includes(assignments.get(name)?.file.replace(/\.local$/, '') ?? '.env');
    const own = [...assignments.keys(), ...ofProcess.keys()]
      .filter(name => isOwn(name) && this.prefixes.some(prefix => name.startsWith(prefix)))
      .map(name => [name, expander.tryValue(name) ?? ''] as const);
    return { ...this.ofVite?.(mode), ...Object.fromEntries(own) };
  }

  #tryText(name: string): string | undefined {
    if (this.folder === undefined) return undefined;
    const file = path.join(this.folder, name);
    const disk = this.disk.again();
    if (!this.#versions.has(file)) this.#versions.set(file, versionOf(disk, file));
    if (disk.kind(file) !== 'file') return undefined;
    const { text, isExact } = decodeLines(disk.secretBytes(file));
    if (!isExact) this.warn(encodingWarning(name));
    return text;
  }
}
