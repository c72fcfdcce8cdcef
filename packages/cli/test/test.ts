// `barewire test`: chooses the files, and hands them to the runner.
import path from 'node:path';
import { BarewireError, messageOf, quote, relativePath } from '../../disk/index.js';
import { Engine } from '../../graph/index.js';
import { environmentNames } from '../../project/index.js';
import { configure } from '../../server/index.js';
import { type Flags, UsageError } from '../arguments.js';
import { paint, print } from '../terminal.js';
import { isPart, labelOf, reportPart, runInEach } from './all-envs.js';
import { reachingChanges } from './changed.js';
import { changesSince } from './git.js';
import { runSuite } from './runner.js';
import { filesOf, keeping, readSuite, shardOf, type Suite } from './suite.js';

const note = (text: string): void => console.error(paint('dim', text, process.stderr));

function assertUsable({ 'all-envs': allEnvs, env, watch, grep }: Flags): void {
  if (allEnvs && (env !== undefined || watch))
    throw new UsageError(
      `--all-envs does not go with ${watch ? '--watch' : '--env'}.`,
      'Leave one of them out.',
    );
  try {
    new RegExp(grep ?? '');
  } catch (error) {
    throw new UsageError(`${messageOf(error)}.`, 'Give --grep a regular expression.');
  }
}

/** The project as the runner's server will see it. */
async function openProject(
  { root, options, mode }: Suite,
  environment: string | undefined,
): Promise<Engine> {
  const setup = { environment, underTestRunner: true };
  const configured = await configure({ ...setup, folder: root, options, mode });
  return Engine.create(root, configured.options, setup);
}

async function onlyChanged(
  suite: Suite,
  ref: string,
  environment: string | undefined,
): Promise<Suite> {
  const changes = changesSince(suite.folder, ref);
  const chosen =
    typeof changes === 'string'
      ? changes
      : await reachingChanges(await openProject(suite, environment), suite, changes);
  if (typeof chosen !== 'string') return chosen;
  note(`Every test file runs, because ${chosen}.`);
  return suite;
}

/** Each environment has a report of its own. */
function withOwnCoverage(suite: Suite, environment: string): Suite {
  const { coverageConfig } = suite.config;
  const reportDir = path.join(coverageConfig?.reportDir ?? 'coverage', labelOf(environment));
  return {
    ...suite,
    config: { ...suite.config, coverageConfig: { ...coverageConfig, reportDir } },
  };
}

async function run(suite: Suite, flags: Flags): Promise<number> {
  const { env = '', shard, changed, grep } = flags;
  if (filesOf(suite).length === 0) {
    print(
      `No test file ${changed === undefined ? 'falls to this shard' : `${shard ? 'of this shard ' : ''}reaches a change`}.`,
    );
    return 0;
  }
  const outcome = await runSuite(isPart ? withOwnCoverage(suite, env) : suite, flags);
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
  const { shard, changed } = flags;
  const whole = { ...(await readSuite(operands)), mode: flags.mode };
  // The shards are cut from the whole suite, so no machine's changes move a file to another.
  const own = new Set(filesOf(shard === undefined ? whole : shardOf(whole, shard)));
  const chosenIn = async (environment: string | undefined): Promise<Suite> =>
    keeping(changed === undefined ? whole : await onlyChanged(whole, changed, environment), file =>
      own.has(file),
    );
  const names = flags['all-envs']
    ? [...environmentNames((await openProject(whole, '')).project.settings), '']
    : undefined;
  if (!flags.list) return names ? runInEach(names) : run(await chosenIn(flags.env), flags);

  if (flags.env && changed === undefined) await openProject(whole, flags.env);
  const groups = [];
  for (const name of names ?? [flags.env]) groups.push(...(await chosenIn(name)).groups);
  for (const file of filesOf({ ...whole, groups })) print(relativePath(whole.folder, file));
  return 0;
}
