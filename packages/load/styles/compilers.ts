// What the compilers of style sheets have in common.
import { createRequire } from 'node:module';
import path from 'node:path';
import {
  BarewireError,
  type Explanation,
  isDependency,
  offsetOf,
  quote,
  SourceError,
  watchInstalls,
} from '../../disk/index.js';
import type { LoadRequest } from '../loader.js';
import type { SheetResolution } from './resolve.js';

/** The first of these packages that the project has installed. */
export function installedCompiler<T>({ project, file, task }: LoadRequest, names: string[]): T {
  // What shapes a compiler's output cannot all be known.
  task.transient();
  const page = path.join(project.root, 'index.html');
  // A dependency could bring any code under a compiler's name.
  for (const from of isDependency(file) ? [page] : [file, page]) {
    const require = createRequire(from);
    for (const name of names) {
      try {
        return require(name) as T;
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw error;
      }
    }
  }
  // The next request finds it, once it is installed.
  task.volatile();
  task.track(() => watchInstalls(project.disk, project.root));
  const name = names[0] ?? '';
  throw new BarewireError(
    `It needs the package ${quote(name)}, which is not installed.`,
    `Run "npm install --save-dev ${name}".`,
  );
}

/** Where a compiler has stopped. Lines count from 1, and columns from 0. */
export interface FaultPlace {
  file: string | undefined;
  line?: number;
  column?: number;
}

/**
 * A fault in the module, or in a file that it includes. It is looked at again for each request.
 *
 * @param cause A compiler's own message, or our explanation.
 */
export function compilerFault(
  request: LoadRequest,
  cause: string | Explanation,
  { file, line = 1, column = 0 }: FaultPlace,
): BarewireError {
  const { disk } = request.project;
  request.task.volatile();
  return request.task.track(() => {
    const faulty = file !== undefined && disk.kind(file) === 'file' ? file : request.file;
    const isFile = disk.kind(faulty) === 'file';
    // A compiler's message may quote the file.
    const refusal = isFile ? disk.tryRefusal(faulty) : undefined;
    if (refusal) return new BarewireError(refusal.reason, refusal.remedy);
    const { reason, remedy } =
      typeof cause === 'string'
        ? { reason: `${cause.replace(/\.$/, '')}.`, remedy: 'Mend the style sheet.' }
        : cause;
    const offset = offsetOf(isFile ? disk.text(faulty) : '', line, column);
    return new SourceError(reason, remedy, offset, faulty);
  });
}

/** Why a compiler got no file for a name. */
export function unloadable(name: string, found: SheetResolution): BarewireError {
  const { reason, remedy } =
    found.kind === 'miss'
      ? found
      : {
          reason: 'It leads to no style sheet.',
          remedy: 'Name a sheet, or give it an alias to one.',
        };
  return new BarewireError(`Cannot load ${quote(name)}. ${reason}`, remedy);
}

/** A compiler passes on only the message of an error that we throw at it. This finds the rest again. */
export class Refusals {
  readonly #thrown: BarewireError[] = [];

  /** Runs what a compiler has called. */
  guard<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      if (error instanceof BarewireError) this.#thrown.push(error);
      throw error;
    }
  }

  causeOf(message: string): string | Explanation {
    return this.#thrown.findLast(({ reason }) => message.includes(reason)) ?? message;
  }
}

/** The text of a file that a compiler includes. */
export function partialText({ project: { disk }, task }: LoadRequest, file: string): string {
  return task.track(() => {
    const text = disk.text(file);
    disk.warnOfEncoding(file);
    return text;
  });
}
