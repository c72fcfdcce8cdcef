// oxc's parser. Its raw transfer reads the tree straight from shared memory, at several times the
// speed of JSON. oxc offers that from Node 22 only, although it works on 20, so it is driven from
// here, and the library's version is pinned.
import type { OxcError, ParserOptions, Program } from 'oxc-parser';
import { lazy, SourceError } from '../disk/index.js';
import { tryNestingFault } from './nesting.js';

interface Parsed {
  program: Program;
  errors: OxcError[];
}

interface Bindings {
  rawTransferSupported(): boolean;
  getBufferOffset(buffer: Uint8Array): number;
  parseRawSync(
    name: string,
    block: Uint8Array,
    start: number,
    length: number,
    options: ParserOptions,
  ): void;
}

type Sizes = Record<'BLOCK_SIZE' | 'BLOCK_ALIGN' | 'BUFFER_SIZE' | 'ACTIVE_SIZE', number>;
type Deserialize = (buffer: Uint8Array, code: string, start: number, length: number) => Parsed;
type Parse = (code: string, options: ParserOptions) => Parsed;

const oxc = lazy<typeof import('oxc-parser')>('oxc-parser');
const bindings = lazy<Bindings>('oxc-parser/src-js/bindings');
const sizes = lazy<Sizes>('oxc-parser/src-js/generated/constants');
const reader = lazy<{ deserialize: Deserialize }>('oxc-parser/src-js/generated/deserialize/js');

/** For each type of node, the properties that hold its children. */
export const childKeys = lazy<{ default: Record<string, string[]> }>(
  'oxc-parser/src-js/generated/visit/keys',
);

const parseByJson: Parse = (code, options) => oxc().parseSync('module.js', code, options);

/**
 * Undefined where the system refuses the 6 GB of address space, few pages of which are ever used.
 * Windows would count them all against its commit limit.
 */
function tryRawParser(): Parse | undefined {
  if (process.platform === 'win32' || !bindings().rawTransferSupported()) return undefined;
  const { BLOCK_SIZE, BLOCK_ALIGN, BUFFER_SIZE, ACTIVE_SIZE } = sizes();
  // The engine counts an ArrayBuffer as memory in use, and would collect garbage for it.
  let memory: SharedArrayBuffer;
  try {
    memory = new SharedArrayBuffer(BLOCK_SIZE + BLOCK_ALIGN);
  } catch {
    return undefined;
  }
  const offset = bindings().getBufferOffset(new Uint8Array(memory, 0, 1));
  const block = new Uint8Array(memory, offset, BLOCK_SIZE);
  const views = Object.assign(new Uint8Array(memory, offset, BUFFER_SIZE), {
    int32: new Int32Array(memory, offset, BUFFER_SIZE / 4),
    float64: new Float64Array(memory, offset, BUFFER_SIZE / 8),
  });
  const encoder = new TextEncoder();
  return (code, options) => {
    const start = ACTIVE_SIZE - code.length * 3;
    const { written } = encoder.encodeInto(code, block.subarray(start, ACTIVE_SIZE));
    bindings().parseRawSync('module.js', block, start, written, options);
    return reader().deserialize(views, code, start, written);
  };
}

let quickest: Parse | undefined;

function parseQuickly(code: string, options: ParserOptions): Parsed {
  quickest ??= tryRawParser() ?? parseByJson;
  try {
    return quickest(code, options);
  } catch (error) {
    // The reader of raw trees is recursive, and generated code can nest deeper than the stack.
    if (error instanceof RangeError) return parseByJson(code, options);
    throw error;
  }
}

/** The tree of a module, or of the body of a CommonJS wrapper. A fault is returned, not thrown. */
export function parse(code: string, sourceType: 'module' | 'commonjs'): Program | SourceError {
  const nestingFault = tryNestingFault(code);
  if (nestingFault) return nestingFault;
  const { program, errors } = parseQuickly(code, { sourceType, lang: 'js' });
  const error = errors.find(({ severity }) => String(severity) === 'Error');
  if (!error) return program;
  const remedy = /JSX/.test(error.message)
    ? 'If this is JSX, rename the file to .jsx.'
    : (error.helpMessage ?? 'Mend the syntax.');
  const reason = `This is not valid JavaScript: ${error.message.replace(/\.$/, '')}.`;
  return new SourceError(reason, remedy, error.labels[0]?.start ?? 0);
}

/** The tree of TypeScript or JSX, as far as it parses. Throws a {@link SourceError} where it nests too deep. */
export function parseAnyLanguage(name: string, code: string, options: ParserOptions): Parsed {
  const nestingFault = tryNestingFault(code);
  if (nestingFault) throw nestingFault;
  return oxc().parseSync(name, code, options);
}
