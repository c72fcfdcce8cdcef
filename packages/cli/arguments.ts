import { parseArgs } from 'node:util';
import { BarewireError, quote, tryNearest } from '../disk/index.js';

const OPTIONS = {
  env: { type: 'string' },
  mode: { type: 'string' },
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
  config: { type: 'string' },
  junit: { type: 'string' },
  'update-snapshots': { type: 'boolean' },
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

interface Command {
  usage: string;
  summary: string;
  /** How many operands it takes, at least and at most. */
  operands: [number, number];
  /** Each as the help spells it, with its meaning. */
  flags: Record<string, string>;
}

const PROJECT = {
  '--env NAME': 'The environment',
  '--mode NAME': 'Chooses the .env files and import.meta.env.MODE',
};
const ADDRESS = {
  '--port NUMBER': 'The port (default: the first free one from 8000)',
  '--host [ADDRESS]': 'The address (default: loopback only; alone: every interface)',
  '--open': 'Open the page in a browser',
};
const BACKEND = {
  '--backend URL': 'The server that renders the pages, such as http://localhost:8080',
};
const PLACE = {
  '--out DIR': "The build's folder (default: dist, or that of the Vite config)",
  '--base PATH': 'The path under which the site is served, or ./ for any',
};
const JSON_FLAG = { '--json': 'Print JSON' };

const COMMANDS = {
  dev: {
    usage: '[dev] [ROOT]',
    summary: 'Serve a folder, and follow edits',
    operands: [0, 1],
    flags: {
      ...{ ...PROJECT, ...ADDRESS, ...BACKEND },
      '--app-index [FILE]': 'The page for routes that have no file (default: index.html)',
      '--no-app-index': 'Answer such routes with 404',
    },
  },
  build: {
    usage: 'build [ENTRY…]',
    summary: 'Build HTML pages, or scripts and sheets (default: index.html)',
    operands: [0, Infinity],
    flags: {
      ...{ ...PROJECT, ...PLACE },
      '--sourcemap': 'Write source maps, which hold your sources',
      '--watch': 'Build again after each edit',
    },
  },
  preview: {
    usage: 'preview',
    summary: 'Serve the last build',
    operands: [0, 0],
    flags: { ...PROJECT, ...ADDRESS, ...PLACE },
  },
  test: {
    usage: 'test [FILE…]',
    summary: 'Run a suite for Mocha, Karma, Vitest or Jest in a browser',
    operands: [0, Infinity],
    flags: {
      ...PROJECT,
      '--config FILE': 'The config of Karma, Vitest, Jest or @web/test-runner',
      '--all-envs': 'Run under every environment, and under none',
      '--changed [REF]': 'Only the files that reach a change since REF (default: HEAD)',
      '--shard I/N': 'Only part I of N of the files',
      '--grep PATTERN': 'Only the tests whose titles match',
      '--list': 'Print the files, and run none',
      '--coverage': 'Report coverage',
      '--junit [FILE]': 'Write a JUnit report (default: junit.xml)',
      '--update-snapshots': 'Write the snapshots that differ',
      '--watch': 'Run again what an edit affects',
    },
  },
  compare: {
    usage: 'compare ENV [PAGE…]',
    summary: 'Tell whether an environment is safe to ship (default: every page)',
    operands: [1, Infinity],
    flags: { ...PROJECT, '--env NAME': 'The environment to start from', ...BACKEND, ...JSON_FLAG },
  },
  check: {
    usage: 'check [ENTRY…]',
    summary: 'Find broken imports from HTML or JS entries (default: index.html)',
    operands: [0, Infinity],
    flags: { ...PROJECT, '--env NAME': 'The environment (default: all)', ...JSON_FLAG },
  },
  why: {
    usage: 'why SPECIFIER',
    summary: 'Show how a specifier resolves, step by step',
    operands: [1, 1],
    flags: {
      ...PROJECT,
      '--from FILE': 'The importer (default: a page in the root)',
      ...JSON_FLAG,
    },
  },
  map: {
    usage: 'map',
    summary: "Print an environment's import map",
    operands: [0, 0],
    flags: {
      ...PROJECT,
      '--tsconfig': 'Print a tsconfig to extend, for editors and tsc',
      ...JSON_FLAG,
    },
  },
} satisfies Record<string, Command>;

type CommandName = keyof typeof COMMANDS;

const rows = (pairs: string[][]): string =>
  pairs.map(([left = '', right]) => `  ${left.padEnd(30)}${right}`).join('\n');

/** Without a command, it lists them all. */
export function helpOf(name: CommandName | undefined): string {
  const { usage, summary, flags } = COMMANDS[name ?? 'dev'];
  const options = rows([...Object.entries(flags), ['-h, --help', 'Print this text']]);
  if (name) return `${summary}.\n\nUsage\n  barewire ${usage}\n\nOptions\n${options}`;
  const all = Object.values(COMMANDS).map(each => [`barewire ${each.usage}`, each.summary]);
  return `Run npm code in the browser without a build.

Usage
${rows(all)}

Options of the server. "barewire COMMAND --help" has those of the others.
${options}
${rows([['-v, --version', 'Print the version']])}

Options for aliases and environments go in barewire.config.mjs or barewire.config.json.
Exit codes: 0 success, 1 an error was found, 2 wrong usage.`;
}

const flagsOf = (name: CommandName): string[] =>
  Object.keys(COMMANDS[name].flags).map(spelled => spelled.replace(/^--| .*/g, ''));

/** What a flag means when it is given no value. */
const ALONE: Record<string, string> = {
  '--host': '0.0.0.0',
  '--app-index': 'index.html',
  '--changed': 'HEAD',
  '--junit': 'junit.xml',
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

export function parseShard(shard: string): [index: number, count: number] {
  const [index = 0, count = 0] = /^(\d+)\/(\d+)$/.exec(shard)?.slice(1).map(Number) ?? [];
  if (index >= 1 && index <= count) return [index, count];
  throw new UsageError(
    `${quote(shard)} is no shard.`,
    'Write --shard 2/3 for the second of three.',
  );
}

export function parseCommand(written: string[]): {
  /** Undefined where none is named, which starts the server. */
  command: CommandName | undefined;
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
  // The flag `--test` and the word `bundle` are other spellings of commands.
  const word = positionals[0] === 'bundle' ? 'build' : (positionals[0] ?? '');
  const isNamed = Object.hasOwn(COMMANDS, word) && !('test' in values);
  const command = isNamed ? (word as CommandName) : 'test' in values ? 'test' : undefined;
  const operands = isNamed ? positionals.slice(1) : positionals;
  const flags = values as Flags;
  if (flags.help || flags.version) return { command, operands, flags };

  const known: string[] = ['test', ...flagsOf(command ?? 'dev')];
  for (const token of tokens) {
    if (token.kind !== 'option') continue;
    const { name, rawName, value } = token;
    if (!known.includes(name)) {
      const nearest = tryNearest(name, known);
      const owner = (['test', 'build'] as const).find(each => flagsOf(each).includes(name));
      throw new UsageError(
        `${command ? quote(command) : 'The server'} has no option ${rawName}.`,
        !command && owner
          ? `It goes with "barewire ${owner}".`
          : nearest && `Did you mean --${nearest}?`,
      );
    }
    const takesValue = OPTIONS[name as keyof Flags].type === 'string';
    if (takesValue !== (value !== undefined) || value?.startsWith('--'))
      throw new UsageError(`${rawName} takes ${takesValue ? 'a' : 'no'} value.`);
  }
  const [least, most] = COMMANDS[command ?? 'dev'].operands;
  if (operands.length < least)
    throw new UsageError(
      `${quote(command)} needs ${command === 'compare' ? 'an environment' : 'a specifier'}.`,
    );
  if (operands.length > most)
    throw new UsageError(`The argument ${quote(operands[most])} is one too many.`);
  return { command, operands, flags };
}
