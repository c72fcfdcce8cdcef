// `--all-envs`. Each environment gets a process, since the runner, its reporters and plugins keep state.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { paint, print } from '../terminal.js';
import { describeOutcome, NOTHING_RAN, type Outcome } from './report.js';

/** Tells a process that it is one of those. */
const PART_VARIABLE = 'BAREWIRE_ALL_ENVS';

export const isPart = process.env[PART_VARIABLE] !== undefined && process.send !== undefined;

/** The empty name stands for no environment. */
export const labelOf = (name: string): string => name || 'default';

export const reportPart = (outcome: Outcome): Promise<unknown> =>
  new Promise(resolve => process.send?.(outcome, resolve));

/** Undefined where it was interrupted. */
async function tryRunPart(name: string): Promise<Outcome | undefined> {
  const [, program = '', ...args] = process.argv;
  const child = fork(
    program,
    args.map(arg => (arg === '--all-envs' ? `--env=${name}` : arg)),
    {
      env: { ...process.env, [PART_VARIABLE]: '1' },
    },
  );
  let outcome: Outcome | undefined = NOTHING_RAN;
  child.on('message', message => (outcome &&= message as Outcome));
  const stop = (signal: NodeJS.Signals): void => {
    outcome = undefined;
    child.kill(signal);
  };
  process.once('SIGINT', stop).once('SIGTERM', stop);
  const [code] = (await once(child, 'close')) as [number | null];
  process.off('SIGINT', stop).off('SIGTERM', stop);
  return outcome && { ...outcome, isGreen: code === 0 };
}

/** Resolves to the exit code. */
export async function runInEach(names: string[]): Promise<number> {
  const outcomes = new Map<string, Outcome>();
  for (const name of names) {
    print(paint('bold', `\nEnvironment: ${labelOf(name)}`));
    const outcome = await tryRunPart(name);
    if (!outcome) return 1;
    outcomes.set(name, outcome);
  }
  print('');
  for (const [name, outcome] of outcomes)
    print(
      paint(outcome.isGreen ? 'green' : 'red', `${labelOf(name)}  ${describeOutcome(outcome)}`),
    );
  return [...outcomes.values()].every(({ isGreen }) => isGreen) ? 0 : 1;
}
