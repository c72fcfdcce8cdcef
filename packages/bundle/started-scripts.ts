// A worker or worklet that is started by a plain string. Its URL counts from the page, which a module
// does not know, so a build cannot follow it.
import { isDependency, quote } from '../disk/index.js';
import { splitUrl, tryJoinUrl } from '../graph/index.js';
import type { Source } from '../load/index.js';
import { matchAt, offsetsOf, tryOffsetsInCode } from '../syntax/index.js';
import type { Site } from './build.js';

const START =
  /\bnew\s+(?:Shared)?Worker\s*\(\s*["']|\.(?:addModule|serviceWorker\.register)\s*\(\s*["']/g;
const URL_IN_CALL = /[^"']*["']([^"'\n]*)/y;

export function warnOfStartedScripts({ engine, output }: Site, source: Source): void {
  const { file, code } = source;
  if (isDependency(file)) return;
  // The lexer can tell code from text at a parenthesis, but not after a dot.
  const parentheses = offsetsOf(code, START).map(start => code.indexOf('(', start) + 1);
  for (const offset of tryOffsetsInCode(code, parentheses) ?? []) {
    const written = matchAt(URL_IN_CALL, code, offset)?.[1] ?? '';
    const [pathname] = splitUrl(tryJoinUrl(written, '/') ?? '');
    if (!pathname.startsWith('/') || engine.tryFile(pathname) === undefined) continue;
    output.warnings.addAt(source, offset, `a build cannot follow ${quote(written)}.`, {
      reason: 'A plain string does not bring its file into the build.',
      remedy: 'Write new URL("./file.js", import.meta.url), or put the file in public/.',
    });
  }
}
