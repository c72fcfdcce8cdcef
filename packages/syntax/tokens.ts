// A scan of tokens, which spares most CommonJS a parse. It answers only where it cannot be wrong,
// or where too much does no harm: a file that is listed as required need not run.
import { COMMONJS_GLOBALS, type RequireCall } from './globals.js';
import { mask } from './mask.js';

/** Forms in which a name cannot be declared. */
const FOLLOWED_AS_USE = /\s*(?:[.[?]|&&|\|\||[!=]==?|\(\s*["'`])/y;
const WORDS =
  /(?<![\w$#]|[^.]\.\s*)(typeof\s+)?(import|export|require|module|exports|process|Buffer)(?![\w$])/g;
const REQUIRE_CALL =
  /(?<![\w$#]|[^.]\.\s*)((?:module\s*\.\s*)?require\s*\(\s*)((["'`]) *\3)\s*,?\s*\)/g;

export interface Tokens {
  /** It has the word `import` or `export`, other than as a property. */
  mentionsModules: boolean;
  looksLikeModule: boolean;
  /** It uses `require`, `module` or `exports` for certain, and declares no variable of that name. */
  usesCommonJs: boolean;
  /** Those of `process` and `Buffer` that it may use. */
  nodeGlobals: string[];
  /** Undefined where a specifier has an escape, which is for the parser to read. */
  requires: RequireCall[] | undefined;
}

export function scanTokens(code: string): Tokens {
  const masked = mask(code);
  const mentioned = new Set<string>();
  const used = new Set<string>();
  const perhapsDeclared = new Set<string>();
  for (const { 0: whole, 1: probe, 2: name = '', index } of masked.matchAll(WORDS)) {
    mentioned.add(name);
    if (probe) continue;
    FOLLOWED_AS_USE.lastIndex = index + whole.length;
    (FOLLOWED_AS_USE.test(masked) ? used : perhapsDeclared).add(name);
  }
  const requires = [...masked.matchAll(REQUIRE_CALL)].map(
    ({ 1: head = '', 2: text = '', index }) => {
      const start = index + head.length;
      const specifier = code.slice(start + 1, start + text.length - 1);
      return { specifier, start, isFree: true, tests: [] };
    },
  );
  const mentionsModules = mentioned.has('import') || mentioned.has('export');
  return {
    mentionsModules,
    looksLikeModule: mentionsModules && looksLikeModule(masked),
    usesCommonJs: COMMONJS_GLOBALS.some(name => used.has(name) && !perhapsDeclared.has(name)),
    nodeGlobals: ['process', 'Buffer'].filter(name => mentioned.has(name)),
    requires: requires.some(({ specifier }) => specifier.includes('\\')) ? undefined : requires,
  };
}

/** Whether a text is worth parsing as a module first. */
export const looksLikeModule = (code: string): boolean =>
  /^(?:import[\s{*"']|export[\s{*])|[;}]export\s?\{/m.test(code);
