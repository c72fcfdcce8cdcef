// The V8 of Node 20 has no tier between its baseline and its optimising compiler, and calls the second
// early, for code that is soon done. A cold start with 640 modules takes 310 ms of CPU time with the flag, and 400 without.
import v8 from 'node:v8';

/** How much bytecode a function runs before it is optimised. Later versions of V8 lack the flag. */
const FLAG = '--interrupt-budget';
const DEFAULT_BUDGET = 66 * 1024;
const RAISED_BUDGET = 10 * DEFAULT_BUDGET;

let isRaised = false;

const setBudget = (budget: number): void => v8.setFlagsFromString(`${FLAG}=${budget}`);

/** It holds for the whole process, so it is for one that is a development server or a build, and nothing else. */
export function optimizeLater(): void {
  const isSetByUser = process.execArgv.some(flag => flag.replaceAll('_', '-').startsWith(FLAG));
  if (!process.versions.v8.startsWith('11.3.') || isSetByUser) return;
  isRaised = true;
  setBudget(RAISED_BUDGET);
}

/** V8 refuses bytecode that was made under other flags. */
export function underDefaultFlags<T>(work: () => T): T {
  if (!isRaised) return work();
  setBudget(DEFAULT_BUDGET);
  try {
    return work();
  } finally {
    setBudget(RAISED_BUDGET);
  }
}
