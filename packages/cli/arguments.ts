import fs from 'node:fs';
import { parseArgs } from 'node:util';
import { BarewireError, quote, tryNearest } from '../disk/index.js';

export const USAGE = `Run npm code in the browser without a build.

Usage
  barewire [root]           Serve a folder, and follow edits
  barewire --test [FILE…]   Run tests in a browser (default: *.test.* and *.spec.*)
  barewire bundle [ENTRY…]  Build HTML pages, or scripts and sheets (default: index.html)
  barewire compare ENV [PAGE…]
                            Tell whether an environment is safe to ship (default: every page)
  barewire why SPECIFIER    Show how a specifier resolves, step by step
  barewire map              Print an environment's import map
  barewire check [ENTRY…]   Find broken imports from HTML or JS entries (default: index.html)

Options
  --env NAME          The environment (check: all unless one is chosen; compare: the one to start from)
  --port NUMBER       serve: the port (default: the first free one from 8000)
  --host [ADDRESS]    serve: the address (default: loopback only; alone: every interface)
  --backend URL       serve, compare: the server that renders the pages, such as http://localhost:8080
  --open              serve: open the page in a browser
  --app-index [FILE]  serve: the page for routes that have no file (default: index.html)
  --no-app-index      serve: answer such routes with 404
  --all-envs          test: run under every environment, and under none
  --changed [REF]     test: only the files that reach a change since REF (default: HEAD)
  --shard I/N         test: only part I of N of the files
  --grep PATTERN      test: only the tests whose titles match
  --list              test: print the files, and run none
  --coverage          test: report coverage
  --watch             test: run again what an edit affects
  --out DIR           bundle: the folder to write (default: dist)
  --base PATH         bundle: the path under which the site is served, or ./ for any
  --sourcemap         bundle: write source maps, which hold your sources
  --from FILE         why: the importer (default: a page in the root)
  --tsconfig          map: print a tsconfig to extend, for editors and tsc
  --json              compare, why, map, check: print JSON
  -h, --help          Print this text
  -v, --version       Print the version

Options for aliases and environments go in barewire.config.mjs or barewire.config.json.
Exit codes: 0 success, 1 an error was found, 2 wrong usage.`;

const OPTIONS = {
  env: { type: 'string' },
  port: { type: 'string' },
  host: { type: 'string' },
  backend: { type: 'string' },
  open: { type: 'boolean' },
  'app-index': { type: 'string' },
  'no-app-index': { type: 'boolean' },
  test: { type: 'boolean' },
  'all-envs': { type: 'boolean' },
  changed: { type: 'string' },
  shard: { type: 'string' },
  grep: { type: 'string' },
  list: { type: 'boolean' },
  coverage: { type: 'boolean' },
  watch: { type: 'boolean' },
  out: { type: 'string' },
  base: { type: 'string' },
  sourcemap: { type: 'boolean' },
  from: { type: 'string' },
  tsconfig: { type: 'boolean' },
  json: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const;

/** For each command, its flags and how many operands it takes. */
const COMMANDS = {
  serve: {
    flags: ['port', 'host', 'backend', 'open', 'app-index', 'no-app-index'],
    operands: [0, 1],
  },
  test: {
    flags: ['test', 'all-envs', 'changed', 'shard', 'grep', 'list', 'coverage', 'watch'],
    operands: [0, Infinity],
  },
  bundle: { flags: ['out', 'base', 'sourcemap'], operands: [0, Infinity] },
  compare: { flags: ['backend', 'json'], operands: [1, Infinity] },
  why: { flags: ['from', 'json'], operands: [1, 1] },
  map: { flags: ['json', 'tsconfig'], operands: [0, 0] },
  check: { flags: ['json'], operands: [0, Infinity] },
} as const;

/** What a flag means when it is given no value. */
const ALONE: Record<string, string> = {
  '--host': '0.0.0.0',
  '--app-index': 'index.html',
  '--changed': 'HEAD',
};

export type Flags = {
  [Name in keyof typeof OPTIONS]?: (typeof OPTIONS)[Name]['type'] extends 'string'
    ? string
    : boolean;
};

export class UsageError extends BarewireError {
  constructor(reason: string, remedy = 'Run "barewire --help" for the usage.') {
    super(reason, remedy);
  }
}

export function parseCommand(written: string[]): {
  command: keyof typeof COMMANDS;
  operands: string[];
  flags: Flags;
} {
  const args = written.map((arg, at) =>
    Object.hasOwn(ALONE, arg) && (written[at + 1] ?? '-').startsWith('-')
      ? `${arg}=${ALONE[arg]}`
      : arg,
  );
  const { values, positionals, tokens } = parseArgs({
    args,
    options: OPTIONS,
    allowPositionals: true,
    strict: false,
    tokens: true,
  });
  // A folder named "bundle" is served, unless a flag or a page says to build.
  const servesBundle =
    positionals.length === 1 &&
    !('out' in values || 'base' in values || 'sourcemap' in values) &&
    fs.statSync('bundle', { throwIfNoEntry: false })?.isDirectory();
  const names = [
    'compare',
    'why',
    'map',
    'check',
    ...(servesBundle ? [] : (['bundle'] as const)),
  ] as const;
  // This one is a flag, because "barewire test" serves that folder.
  const named = 'test' in values ? undefined : names.find(name => name === positionals[0]);
  const command = named ?? ('test' in values ? 'test' : 'serve');
  const operands = named ? positionals.slice(1) : positionals;
  const flags = values as Flags;
  if (flags.help || flags.version) return { command, operands, flags };

  const known: string[] = ['env', ...COMMANDS[command].flags];
  for (const token of tokens) {
    if (token.kind !== 'option') continue;
    const { name, rawName, value } = token;
    if (!known.includes(name)) {
      const nearest = tryNearest(name, known);
      const isForTests = command === 'serve' && COMMANDS.test.flags.some(flag => flag === name);
      throw new UsageError(
        `${command === 'serve' ? 'The server' : quote(command)} has no option ${rawName}.`,
        isForTests ? 'It goes with --test.' : nearest && `Did you mean --${nearest}?`,
      );
    }
    const takesValue = OPTIONS[name as keyof Flags].type === 'string';
    if (takesValue !== (value !== undefined) || value?.startsWith('--'))
      throw new UsageError(`${rawName} takes ${takesValue ? 'a' : 'no'} value.`);
  }
  const [least, most] = COMMANDS[command].operands;
  if (operands.length < least)
    throw new UsageError(
      `${quote(command)} needs ${command === 'compare' ? 'an environment' : 'a specifier'}.`,
    );
  if (operands.length > most)
    throw new UsageError(`The argument ${quote(operands[most])} is one too many.`);
  return { command, operands, flags };
}
