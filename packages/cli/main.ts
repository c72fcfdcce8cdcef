import fs from 'node:fs';
import { BarewireError, ownManifestPath } from '../disk/index.js';
import { helpOf, parseCommand, UsageError } from './arguments.js';
import { print, printError } from './terminal.js';

const GRACE_MS = 1000;

/** Resolves to the exit code. */
async function run(args: string[]): Promise<number> {
  const { command, operands, flags } = parseCommand(args);
  if (flags.help) print(helpOf(command));
  else if (flags.version)
    print((JSON.parse(fs.readFileSync(ownManifestPath, 'utf8')) as { version: string }).version);
  else if (command === 'why') return (await import('./why.js')).why(operands[0] ?? '', flags);
  else if (command === 'compare')
    return (await import('./compare/compare.js')).compare(operands, flags);
  else if (command === 'map') return (await import('./map.js')).map(flags);
  else if (command === 'check') return (await import('./check.js')).check(operands, flags);
  else if (command === 'test') return (await import('./test/test.js')).test(operands, flags);
  else if (command === 'build') return (await import('./build.js')).build(operands, flags);
  else if (command === 'preview') await (await import('./preview.js')).preview(flags);
  else await (await import('./serve.js')).serve(operands[0] ?? '.', flags);
  return 0;
}

export async function main(): Promise<void> {
  // A promise of a config's or a plugin's that never settles lets Node end, which is no success.
  process.exitCode = 1;
  try {
    process.exitCode = await run(process.argv.slice(2));
  } catch (error) {
    if (!(error instanceof BarewireError)) throw error;
    printError(`barewire: ${error.message}`);
    process.exitCode = error instanceof UsageError ? 2 : 1;
  }
  // A config or a plugin may have left a timer or a socket open, which would keep the process for good.
  for (const stream of [process.stdout, process.stderr])
    if (stream.writableLength > 0) await new Promise(resolve => stream.write('', resolve));
  setTimeout(() => process.exit(), GRACE_MS).unref();
  // Left to end by itself, Node first frees all its memory.
  if (process.listenerCount('beforeExit') === 0) process.once('beforeExit', () => process.exit());
}
