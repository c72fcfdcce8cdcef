// Two defaults of Node 20's V8 that do not suit a start. Later versions lack the first flag.
import v8 from 'node:v8';

type Flag = [name: string, standard: number, ours: number];

/** V8 optimises code that is soon done, on the cores that the browser needs. That costs a cold start 11 to 17%. */
const LATE_OPTIMIZER: Flag = ['--interrupt-budget', 66 * 1024, 660 * 1024];
/** It saves a cold start a fifth of its memory, and takes no longer. Beside Sass and Vue's compiler it takes 5% longer. */
const SMALL_YOUNG_GENERATION: Flag = ['--semi-space-growth-factor', 2, 1];

let flags: Flag[] = [];

function setFlags(areOurs: boolean): void {
  for (const [name, standard, ours] of flags)
    v8.setFlagsFromString(`${name}=${areOurs ? ours : standard}`);
}

/**
 * It holds for the whole process, so it is for one that is a development server or a build, and nothing else.
 *
 * @param isAlone No other tool's plugins run in it.
 */
export function tuneV8(isAlone = false): void {
  const given = [...process.execArgv, process.env.NODE_OPTIONS].join();
  if (!process.versions.v8.startsWith('11.3.') || /interrupt.budget|semi.space/.test(given)) return;
  flags = isAlone ? [LATE_OPTIMIZER, SMALL_YOUNG_GENERATION] : [LATE_OPTIMIZER];
  setFlags(true);
}

/** V8 refuses bytecode that was made under other flags. */
export function underDefaultFlags<T>(work: () => T): T {
  setFlags(false);
  try {
    return work();
  } finally {
    setFlags(true);
  }
}
