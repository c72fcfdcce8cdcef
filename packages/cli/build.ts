// `barewire build`. Vite builds a project that has a config for it or plugins, and barewire any other.
import path from 'node:path';
import {
  assertMayWrite,
  BuildFailure,
  buildSite,
  DEFAULT_FOLDER,
  findEntries,
  forProduction,
  mayCopyPublic,
  publicFilesOf,
  sizeOf,
  writeOutput,
} from '../bundle/index.js';
import {
  BarewireError,
  Disk,
  type Failure,
  isInside,
  tuneV8,
  quote,
  relativePath,
} from '../disk/index.js';
import { Engine } from '../graph/index.js';
import { loadOxcWithRolldown } from '../load/index.js';
import { isValidBase, Project, tryConfigFile } from '../project/index.js';
import { type Configs, findConfigs, Watcher } from '../server/index.js';
import { type Flags, UsageError } from './arguments.js';
import { listSizes, printTotal, warnOfUnusedAliases } from './build-report.js';
import { interrupted, print, printError, printWarning } from './terminal.js';

const PROGRESS_MS = 2000;

const describe = ({ message, frame }: Failure): string => `${message}\n${frame && `\n${frame}\n`}`;

async function readConfigs({ base }: Flags): Promise<Configs> {
  const { own, ...rest } = await findConfigs({ folder: process.cwd() });
  return { ...rest, own: { ...own, base: base ?? own.base } };
}

const outOf = ({ out = DEFAULT_FOLDER }: Flags): string => path.resolve(out);

const engineOf = ({ folder, own }: Configs, { env, mode }: Flags, observer?: Watcher): Engine =>
  Engine.create(folder, forProduction({ ...own, envMode: mode }), {
    environment: env,
    isBuild: true,
    observer,
  });

/** Resolves to the exit code. */
async function buildOwn(
  { own: options }: Configs,
  engine: Engine,
  entries: string[],
  flags: Flags,
  startedAt = 0,
): Promise<number> {
  const { project } = engine;
  const out = outOf(flags);
  const { pages, files } = findEntries(project, entries);
  const copiesPublic = mayCopyPublic(project, out, pages.length > 0);
  assertMayWrite(project, out, [...pages, ...files.values()], copiesPublic);
  const publicFiles = copiesPublic
    ? publicFilesOf(project, options.publicDir !== undefined)
    : undefined;

  let count = 0;
  const seconds = (): string => ((performance.now() - startedAt) / 1000).toFixed(1);
  const timer = setInterval(
    () =>
      console.error(
        `Building: ${seconds()} s, ${count > 1 ? `${count} modules bundled` : 'reading modules'}`,
      ),
    PROGRESS_MS,
  );
  try {
    const output = await buildSite(engine, {
      ...{ pages, files, publicFiles, sourcemap: flags.sourcemap },
      onProgress: () => count++,
    });
    assertMayWrite(project, out, output.inputs, copiesPublic);
    // Another thread compresses the files while they are written.
    const sizes = listSizes(relativePath(process.cwd(), out), output.files);
    writeOutput(project, out, output.files);
    const { own, tryFolded } = output.warnings;
    for (const text of [...own.values()].map(describe).concat(tryFolded() ?? []))
      printWarning(`warning ${text}`);
    warnOfUnusedAliases([project]);
    print(await sizes);
    printTotal(
      [...output.files.values()].map(sizeOf),
      `Built ${count} modules in ${seconds()} s. `,
    );
    return 0;
  } catch (error) {
    if (!(error instanceof BuildFailure)) throw error;
    for (const failure of error.failures) printError(describe(failure));
    return 1;
  } finally {
    clearInterval(timer);
  }
}

/** Builds again whenever a path changes that the last build has looked at, until the process is interrupted. */
async function watch(entries: string[], flags: Flags): Promise<void> {
  let isStopped = false;
  const stopped = interrupted().then(() => (isStopped = true));
  // Watchers do not keep the process alive.
  const timer = setInterval(() => undefined, 2 ** 30);
  while (!isStopped) {
    const startedAt = performance.now();
    let onChange!: () => void;
    const changed = new Promise<void>(resolve => (onChange = resolve));
    const observer = new Watcher({
      onChange: file => isInside(outOf(flags), file) || onChange(),
    });
    // The config is watched by itself, since one that is broken leaves no project.
    tryConfigFile(new Disk(process.cwd(), undefined, () => undefined, observer), process.cwd());
    try {
      const configs = await readConfigs(flags);
      const engine = engineOf(configs, flags, observer);
      await buildOwn(configs, engine, entries, flags, startedAt);
    } catch (error) {
      if (!(error instanceof BarewireError)) throw error;
      printError(`barewire: ${error.message}`);
    }
    print('Waiting for an edit.');
    await Promise.race([changed, stopped]);
    observer.close();
  }
  clearInterval(timer);
}

/** Resolves to the exit code. */
export async function build(entries: string[], flags: Flags): Promise<number> {
  if (flags.base !== undefined && !isValidBase(flags.base))
    throw new UsageError(
      `${quote(flags.base)} is no path of a site.`,
      'Give --base a path such as /app/, or ./ for a site that runs from any folder.',
    );
  // Compilers that the config loads read this. With any other value they write paths of the disk
  // and hooks for development tools into the code. The page's own value comes from the mode.
  const { NODE_ENV: ofShell } = process.env;
  process.env.NODE_ENV = 'production';
  // Rolldown's threads get 2 MB of stack unless this is set, and overflow within the limit of nesting.
  process.env.RUST_MIN_STACK ??= String(64 * 1024 * 1024);
  const configs = await readConfigs(flags);
  const { folder, own, file } = configs;
  if (file !== undefined || own.plugins?.length) {
    // Under its own config, Vite takes it from the shell or from a `.env` file.
    if (file !== undefined && ofShell === undefined) delete process.env.NODE_ENV;
    else if (file !== undefined) process.env.NODE_ENV = ofShell;
    const named = entries.length > 0 ? findEntries(new Project(folder, {}), entries) : undefined;
    const { buildWithVite } = await import('./vite-build.js');
    return buildWithVite(configs, named ? [...named.pages, ...named.files.values()] : [], flags);
  }
  // Rolldown comes first. It loads many of Node's modules, whose bytecode V8 refuses under other flags.
  await import('rolldown');
  await loadOxcWithRolldown();
  tuneV8();
  if (!flags.watch) return buildOwn(configs, engineOf(configs, flags), entries, flags);
  await watch(entries, flags);
  return 0;
}
