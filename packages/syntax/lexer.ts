// es-module-lexer, which reads every JavaScript file first.
import { type Export, type Import, parse } from 'es-module-lexer';

export interface Lexed {
  imports: readonly Import[];
  exports: readonly Export[];
  /** It has an import statement, an export or `import.meta`. */
  hasModuleSyntax: boolean;
}

/** Undefined where the lexer loses its way, as it does in JSX and at an unclosed string or bracket. */
export function tryLex(code: string): Lexed | undefined {
  try {
    // A byte-order mark would hide an import that follows it.
    const [imports, exports, , hasModuleSyntax] = parse(
      code.startsWith('\ufeff') ? ` ${code.slice(1)}` : code,
    );
    return { imports, exports, hasModuleSyntax };
  } catch {
    return undefined;
  }
}

/** For text that cannot be lexed, the start of a line decides. */
export const looksLikeModule = (code: string): boolean =>
  tryLex(code)?.hasModuleSyntax ??
  /^\s*(?:import[\s{*"']|export[\s{*])|[;}]export\s?\{/m.test(code);

/** The source of a pattern for white space and comments. */
export const GAP = String.raw`(?:\s+(?!\s)|//.*(?!.)|/\*[^*]*\*+(?:[^*/][^*]*\*+)*/)*`;

/** The match of a sticky pattern at an offset. */
export function matchAt(pattern: RegExp, code: string, offset: number): RegExpExecArray | null {
  pattern.lastIndex = offset;
  return pattern.exec(code);
}
