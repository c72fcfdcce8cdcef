// Two defaults of Node 20's V8 that do not suit a start. Later versions lack the first flag.
import v8 from 'node:v8';

const FLAGS: [name: string, standard: number, ours: number][] = [
  // V8 optimises code that is soon done, on the cores that the browser needs. That costs a cold start 11 to 14%.
  ['--interrupt-budget', 66 * 1024, 660 * 1024],
  // A young generation that stays small saves a cold start a fifth of its memory, and takes no longer.
  ['--semi-space-growth-factor', 2, 1],
];

let isTuned = false;

function setFlags(areOurs: boolean): void {
  for (const [name, standard, ours] of FLAGS)
    v8.setFlagsFromString(`${name}=${areOurs ? ours : standard}`);
}

/** It holds for the whole process, so it is for one that is a development server or a build, and nothing else. */
export function tuneV8(): void {
  const given = [...process.execArgv, process.env.NODE_OPTIONS].join();
  if (!process.versions.v8.startsWith('11.3.') || /interrupt.budget|semi.space/.test(given)) return;
  setFlags((isTuned = true));
}

/** V8 refuses bytecode that was made under other flags. */
export function underDefaultFlags<T>(work: () => T): T {
  if (!isTuned) return work();
  setFlags(false);
  try {
    return work();
  } finally {
    setFlags(true);
  }
}
