// `barewire build` in the test's own process. Starting the command takes five times as long as a small build.
import { format, stripVTControlCharacters } from 'node:util';
import { parseCommand } from '../../packages/cli/arguments.ts';
import { build } from '../../packages/cli/build.ts';

/** As `runToEnd` answers. */
export async function bundleIn(root, ...args) {
  const [folder, { NODE_ENV }, { log, warn, error }] = [process.cwd(), process.env, console];
  const lines = [];
  const keep = (...parts) => lines.push(format(...parts));
  process.chdir(root);
  Object.assign(console, { log: keep, warn: keep, error: keep });
  try {
    const { operands, flags } = parseCommand(['build', ...args]);
    const code = await build(operands, flags).catch(fault => {
      if (fault.name !== 'BarewireError') throw fault;
      keep(`barewire: ${fault.message}`);
      return 1;
    });
    return { code, output: stripVTControlCharacters(lines.join('\n')) };
  } finally {
    Object.assign(console, { log, warn, error });
    process.chdir(folder);
    if (NODE_ENV === undefined) delete process.env.NODE_ENV;
    else process.env.NODE_ENV = NODE_ENV;
  }
}
