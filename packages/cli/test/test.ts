// `barewire test`: chooses the files, and hands them to a runner.
import path from 'node:path';
import { BarewireError, messageOf, quote, relativePath } from '../../disk/index.js';
import { Engine } from '../../graph/index.js';
import { environmentNames } from '../../project/index.js';
import { configure } from '../../server/index.js';
import { type Flags, parseShard, UsageError } from '../arguments.js';
import { paint, print } from '../terminal.js';
import { isPart, labelOf, reportPart, runInEach } from './all-envs.js';
import { reachingChanges } from './changed.js';
import { changesSince } from './git.js';
import { runSuites } from './run.js';
import { filesOf, keeping, readSuites, type Suite } from './suite.js';

const note = (text: string): void => console.error(paint('dim', text, process.stderr));

function assertUsable({ 'all-envs': allEnvs, env, watch, grep, shard }: Flags): void {
  if (allEnvs && (env !== undefined || watch))
    throw new UsageError(
      `--all-envs does not go with ${watch ? '--watch' : '--env'}.`,
      'Leave one of them out.',
    );
  if (shard !== undefined) parseShard(shard);
  try {
    new RegExp(grep ?? '');
  } catch (error) {
    throw new UsageError(`${messageOf(error)}.`, 'Give --grep a regular expression.');
  }
}

/** The project as the runner's server will see it. */
async function openProject(
  { root, options, framework }: Suite,
  { env: environment, mode }: Flags,
): Promise<Engine> {
  const setup = { environment, underTestRunner: true };
  const request = framework?.configured[0] ?? { folder: root, options, mode };
  const isRead = framework && request.environment === environment;
  const configured = isRead ? framework.configured[1] : await configure({ ...request, ...setup });
  const serverLoader = framework?.loader?.(() => engine);
  const engine: Engine = Engine.create(root, configured.options, { ...setup, serverLoader });
  return engine;
}

async function onlyChanged(suite: Suite, ref: string, flags: Flags): Promise<Suite> {
  const changes = changesSince(suite.folder, ref);
  const chosen =
    typeof changes === 'string'
      ? changes
      : suite.framework?.isOnePage && changes.paths.size > 0
        ? 'all share one page'
        : await reachingChanges(await openProject(suite, flags), suite, changes);
  if (typeof chosen !== 'string') return chosen;
  note(`Every test file runs, because ${chosen}.`);
  return suite;
}

/** The files are dealt out in turn, so the shards differ by one file at most. A suite in one page deals out its tests. */
async function chosenOf(suites: Suite[], flags: Flags): Promise<Suite[]> {
  const { shard = '1/1', changed } = flags;
  const [index, count] = parseShard(shard);
  // The shards are cut from the whole suite, so no machine's changes move a file to another.
  const own = new Set(suites.flatMap(filesOf).filter((_, at) => at % count === index - 1));
  const chosen = [];
  for (const suite of suites) {
    const reached = changed === undefined ? suite : await onlyChanged(suite, changed, flags);
    chosen.push(keeping(reached, file => own.has(file) || suite.framework?.isOnePage === true));
  }
  return chosen;
}

async function run(whole: Suite[], flags: Flags): Promise<number> {
  const { env = '', shard, changed, grep } = flags;
  const suites = await chosenOf(whole, flags);
  if (suites.flatMap(filesOf).length === 0) {
    print(
      `No test file ${changed === undefined ? 'falls to this shard' : `${shard ? 'of this shard ' : ''}reaches a change`}.`,
    );
    return 0;
  }
  // Each environment has reports of its own.
  const placeOf = (file: string, isFolder: boolean): string => {
    const { dir, name, ext } = path.parse(file);
    if (!isPart) return file;
    return isFolder
      ? path.join(file, labelOf(env))
      : path.join(dir, `${name}-${labelOf(env)}${ext}`);
  };
  const outcome = await runSuites(suites, flags, placeOf);
  if (isPart) await reportPart(outcome);
  const { isGreen, isEndless, passed, skipped } = outcome;
  // The tests may all lie in the files that were left out.
  const isWhole = shard === undefined && changed === undefined;
  if (isGreen && !isEndless && isWhole && passed + skipped === 0)
    throw grep === undefined
      ? new BarewireError('The test files hold no test.', 'Declare one with it().')
      : new BarewireError(`No test matches ${quote(grep)}.`, 'Give --grep a part of its title.');
  return isGreen ? 0 : 1;
}

/** Resolves to the exit code. */
export async function test(operands: string[], flags: Flags): Promise<number> {
  assertUsable(flags);
  const suites = await readSuites(operands, flags['all-envs'] ? { ...flags, env: '' } : flags);
  const [first] = suites as [Suite];
  const names = flags['all-envs']
    ? [...environmentNames((await openProject(first, { ...flags, env: '' })).project.settings), '']
    : undefined;
  if (!flags.list) return names ? runInEach(names) : run(suites, flags);

  if (flags.env && flags.changed === undefined) await openProject(first, flags);
  const groups = [];
  for (const env of names ?? [flags.env])
    for (const suite of await chosenOf(suites, { ...flags, env })) groups.push(...suite.groups);
  for (const file of filesOf({ ...first, groups })) print(relativePath(first.folder, file));
  return 0;
}
