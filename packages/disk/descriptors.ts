// A lack of file descriptors, which passes.
import fs from 'node:fs';

/** Enough to import a library, whose files Node opens together, or to start a program. */
const SPARE = 24;
const RETRY_MS = 200;

export const isShortage = (error: unknown): error is NodeJS.ErrnoException =>
  /^E[MN]FILE$/.test((error as NodeJS.ErrnoException).code ?? '');

export const SHORTAGE_REMEDY = 'Too many files are open. Raise the limit with "ulimit -n".';

function hasSpare(): boolean {
  const held: number[] = [];
  try {
    while (held.length < SPARE) held.push(fs.openSync(process.execPath, 'r'));
    return true;
  } catch (error) {
    return !isShortage(error);
  } finally {
    for (const each of held) fs.closeSync(each);
  }
}

/** Node remembers an import that has failed, and esbuild ends the process if it cannot start. So both wait for this. */
export async function spareDescriptors(): Promise<void> {
  if (hasSpare()) return;
  console.warn(`barewire: a compiler waits to load. ${SHORTAGE_REMEDY}`);
  while (!hasSpare()) await new Promise(resolve => setTimeout(resolve, RETRY_MS));
}
