// What the compilers of style sheets have in common.
import { createRequire } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import {
  BarewireError,
  offsetOf,
  quote,
  relativePath,
  SourceError,
  tryDecode,
} from '../../project/index.js';
import { isUrl, type RequestKind } from '../../resolve/index.js';
import { rewriteCss } from '../../syntax/index.js';
import { isStyleSheet, type Loaded, type LoadRequest } from '../loader.js';
import { after, sourceFinder, type SourceMap } from '../source-maps.js';

/** The first of these packages that the project has installed. */
export function installedCompiler<T>({ project, file, task }: LoadRequest, names: string[]): T {
  // What shapes a compiler's output cannot all be known.
  task.transient();
  for (const from of [file, path.join(project.root, 'index.html')]) {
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
  const name = names[0] ?? '';
  throw new BarewireError(
    `It needs the package ${quote(name)}, which is not installed.`,
    `Run "npm install --save-dev ${name}".`,
  );
}

/** Makes a task depend on files that a compiler read by itself. */
export function trackFiles({ project, task }: LoadRequest, files: Iterable<string>): void {
  task.track(() => {
    for (const file of files)
      if (project.disk.hasChangedSince(file, task.startedAt)) task.volatile();
  });
}

/** A fault in the module, or in a file that it includes. It is looked at again for each request. */
export function compilerFault(
  request: LoadRequest,
  reason: string,
  file: string | undefined,
  line = 1,
  column = 0,
): SourceError {
  const { project, task } = request;
  task.volatile();
  const faulty =
    file !== undefined && task.track(() => project.disk.kind(file)) === 'file'
      ? file
      : request.file;
  const text = task.track(() =>
    project.disk.kind(faulty) === 'file' ? project.disk.text(faulty) : '',
  );
  return new SourceError(
    `${reason.replace(/\.$/, '')}.`,
    'Mend the style sheet.',
    offsetOf(text, line, column),
    faulty,
  );
}

/** The file that an import in a sheet names through a package or an alias. */
export function tryImported(
  { resolver, task }: LoadRequest,
  spellings: string[],
  importer: string,
  kind: RequestKind,
): string | undefined {
  for (const spelling of spellings) {
    const target = task.track(() =>
      resolver.resolve(spelling.replace(/^~(?!\/)/, ''), importer, kind),
    );
    if (target.kind === 'file' && isStyleSheet(target.path)) return target.path;
  }
  return undefined;
}

/** A compiler's output, in which each URL still names the file that it named in its own partial. */
export function compiledSheet(
  { project, file, task }: LoadRequest,
  input: Loaded,
  css: string,
  map: SourceMap,
): Loaded {
  const folder = path.dirname(file);
  const sources = (map.sources as string[]).map(source =>
    source.startsWith('file:') ? fileURLToPath(source) : path.resolve(folder, source),
  );
  const sourceAt = sourceFinder(map, css);
  const text = rewriteCss(css, {
    url(url, offset) {
      const partial = sources[sourceAt(offset)];
      if (partial === undefined || isUrl(url) || /^[/#]/.test(url)) return undefined;
      const [written = '', suffix = ''] = url.split(/(?=[?#])(.*)/s);
      const named = path.resolve(path.dirname(partial), tryDecode(written) ?? written);
      const isMoved =
        path.dirname(partial) !== folder && task.track(() => project.disk.kind(named)) === 'file';
      return isMoved ? relativePath(folder, named) + suffix : undefined;
    },
  });
  const relative = {
    ...map,
    sourceRoot: undefined,
    sources: sources.map(source => relativePath(folder, source)),
  };
  return after(input, { kind: 'css', text, original: input.text, map: () => relative });
}
