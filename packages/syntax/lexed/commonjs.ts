// A search of the words in code, which spares most CommonJS a parse. It answers only where it cannot
// be wrong, or where too much does no harm: a file that is listed as required need not run.
import { COMMONJS_GLOBALS, type RequireCall } from '../globals.js';
import { GAP, matchAt } from '../lexer.js';
import { offsetsOf, tryOffsetsInCode, wordsPattern } from './in-code.js';

const WORDS = wordsPattern([...COMMONJS_GLOBALS, 'process', 'Buffer', 'import', 'export']);
const WORD = /(?<=(typeof\s+)?)\w+/y;
/** Forms in which a name cannot be declared. */
const FOLLOWED_AS_USE = /\s*(?:[.[?]|&&|\|\||[!=]==?|\(\s*["'`]|,\s*["']\w+["'],)/y;
const AFTER_OPERATOR = /(?<=(?:&&|\|\||[?!]|===?) ?)\w+\b(?!\s*=>|\s*\/)/y;
const CALL_HEAD = new RegExp(String.raw`(?:module\s*\.\s*)?require${GAP}\(${GAP}(?=["'\`])`, 'y');
const SOLE_ARGUMENT = new RegExp(
  String.raw`(?:"([^"\n]*)"|'([^'\n]*)'|\`([^\`]*)\`)${GAP}(?:,${GAP})?\)`,
  'y',
);

export interface CommonJsScan {
  /** It uses `require`, `module` or `exports` for certain, and declares no variable of that name. */
  usesCommonJs: boolean;
  /** The same, where it may only test that one of them exists, as UMD does. */
  mentionsCommonJs: boolean;
  /** Its code has the word `import` or `export`, and so the rest may be wrong. */
  hasKeyword: boolean;
  /** Those of `process` and `Buffer` that it may use. */
  nodeGlobals: string[];
  requires: RequireCall[];
}

/** Undefined where a specifier has an escape, which is for the parser to read. */
function tryRequires(code: string, offsets: number[]): RequireCall[] | undefined {
  const requires: RequireCall[] = [];
  for (const offset of offsets) {
    const head = matchAt(CALL_HEAD, code, offset);
    if (!head) continue;
    const start = offset + head[0].length;
    const [, double, single, template] = matchAt(SOLE_ARGUMENT, code, start) ?? [];
    const specifier = double ?? single ?? template;
    if (specifier?.includes('\\')) return undefined;
    if (specifier !== undefined && !template?.includes('${'))
      requires.push({ specifier, start, isFree: true, tests: [] });
  }
  return requires;
}

export function tryScanCommonJs(code: string): CommonJsScan | undefined {
  const offsets = tryOffsetsInCode(code, offsetsOf(code, WORDS));
  const requires = offsets && tryRequires(code, offsets);
  if (!requires) return undefined;
  const mentioned = new Set<string>();
  const used = new Set<string>();
  const perhapsDeclared = new Set<string>();
  for (const offset of offsets) {
    const [name = '', probe] = matchAt(WORD, code, offset) ?? [];
    mentioned.add(name);
    if (probe) continue;
    const isUse =
      matchAt(FOLLOWED_AS_USE, code, offset + name.length) ?? matchAt(AFTER_OPERATOR, code, offset);
    (isUse ? used : perhapsDeclared).add(name);
  }
  return {
    usesCommonJs: COMMONJS_GLOBALS.some(name => used.has(name) && !perhapsDeclared.has(name)),
    mentionsCommonJs: COMMONJS_GLOBALS.some(
      name => mentioned.has(name) && !perhapsDeclared.has(name),
    ),
    hasKeyword: mentioned.has('import') || mentioned.has('export'),
    nodeGlobals: ['process', 'Buffer'].filter(name => mentioned.has(name)),
    requires,
  };
}
