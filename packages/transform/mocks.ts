import { Code } from './code.js';
import type { Source } from './sources.js';
import { type Mock, MOCK_MODULE } from './targets.js';

/** The calls of `mock` whose arguments are literals. The others fail when they run. */
export function findMocks({ file, code: text, syntax }: Source): Mock[] {
  const callees = syntax.requests
    .filter(({ specifier, keyword }) => specifier === MOCK_MODULE && keyword === 'import')
    .flatMap(({ bindings }) => bindings)
    .filter(({ importName }) => importName === 'mock' || importName === null)
    .map(
      ({ importName, as }) =>
        as.replace(/[^\w$]/g, '_').replaceAll('$', '\\$') +
        (importName === null ? '\\s*\\.\\s*mock' : ''),
    );
  if (callees.length === 0) return [];
  const code = new Code(text);
  return [
    ...code.masked.matchAll(new RegExp(`(?<![\\w$#])(?:${callees.join('|')})\\s*\\(`, 'g')),
  ].flatMap(({ 0: head, index }) => {
    const first = code.isMember(index) ? undefined : code.tryString(index + head.length);
    if (!first || code.char(code.after(first.end)) !== ',') return [];
    const secondAt = code.after(code.after(first.end) + 1);
    const second =
      code.tryString(secondAt) ??
      (code.match(/false\b/y, secondAt) && { value: false as const, end: secondAt + 5 });
    return second && code.match(/\s*,?\s*\)/y, second.end)
      ? { importer: file, specifier: first.value, replacement: second.value }
      : [];
  });
}
