// What a build could not follow. It fails only when a visitor gets to it, so the build says so now.
import {
  createFailure,
  type Explanation,
  type Failure,
  isDependency,
  type Place,
  quote,
} from '../disk/index.js';
import { placeIn, type Source } from '../load/index.js';
import type { Project } from '../project/index.js';
import { hasIgnoreComment } from '../syntax/index.js';

const MAX_NAMED_PACKAGES = 5;

const TO_SILENCE = 'Where a server provides it, put /* @vite-ignore */ ahead of the argument.';

export type Call = 'import' | 'require' | 'new URL' | 'import.meta.resolve';

export class Warnings {
  /** Those in the project's own files, by id. */
  readonly own = new Map<string, Failure>();
  /** The package of each of the others, by id. */
  readonly #packages = new Map<string, string>();

  constructor(private readonly project: Project) {}

  add(failure: Failure): void {
    const { id, file } = failure;
    if (!isDependency(file)) this.own.set(id, failure);
    else this.#packages.set(id, this.project.manifests.tryOwnerOf(file)?.name ?? failure.location);
  }

  /** A call whose argument is computed, and matches no file. */
  computed(source: Source, call: Call, start: number, argumentStart: number): void {
    if (hasIgnoreComment(source.code, start, argumentStart)) return;
    const remedy =
      call === 'import.meta.resolve'
        ? 'Write the specifier out, or use new URL with a template.'
        : 'Start it with a folder and end it with an extension, as in `./pages/${name}.js`.';
    this.addAt(source, start, `a build cannot follow this ${call}.`, {
      reason: 'Its argument is computed and matches no file, so what it names is not in the build.',
      remedy: `${remedy} ${TO_SILENCE}`,
    });
  }

  /** A `new URL` or an `importScripts` of a file that does not exist. */
  missingInScript(source: Source, url: string, start: number, argumentStart: number): void {
    if (!hasIgnoreComment(source.code, start, argumentStart))
      this.missing(placeIn(source, argumentStart), url, TO_SILENCE);
  }

  missing(place: Place, url: string, toSilence = ''): void {
    const headline = `a build cannot follow ${quote(url)}.`;
    this.add(
      createFailure(this.project.disk, place, headline, {
        reason: 'No file has that path, so it is not in the build.',
        remedy: `Correct the path, or put the file in public/. ${toSilence}`.trim(),
      }),
    );
  }

  /** One line for all dependencies, since users cannot mend those, and most never run. */
  readonly tryFolded = (): string | undefined => {
    const { size } = this.#packages;
    if (size === 0) return undefined;
    const names = [...new Set(this.#packages.values())].sort();
    const more = names.length - MAX_NAMED_PACKAGES;
    const list =
      names.slice(0, MAX_NAMED_PACKAGES).join(', ') + (more > 0 ? ` and ${more} more` : '');
    return `a build cannot follow ${size === 1 ? '1 reference' : `${size} references`} in dependencies (${list}). Each fails only if it runs.`;
  };

  addAt(source: Source, offset: number, headline: string, explanation: Explanation): void {
    this.add(createFailure(this.project.disk, placeIn(source, offset), headline, explanation));
  }
}
