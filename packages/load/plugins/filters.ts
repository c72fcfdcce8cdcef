// The `filter` of a hook: Rollup's `id` and `code`, and Rolldown's `moduleType`.
import path from 'node:path';
import { lazy } from '../../disk/index.js';

const pluginutils = lazy<typeof import('@rollup/pluginutils')>('@rollup/pluginutils');

type Test = (text: string) => boolean;

export interface Filter {
  id: Test;
  code: Test;
  moduleType: Test;
}

const ANY: Test = () => true;

const slashed = (id: string): string => (path.sep === '/' ? id : id.replaceAll(path.sep, '/'));

/** The library turns down every id with a NUL, which a hook's filter lets pass. */
const withoutNul = (text: string): string => text.replaceAll('\0', '\ufffd');

function globTest(glob: string): Test {
  const matches = pluginutils().createFilter(withoutNul(glob), null, { allowAttributes: false });
  return id => matches(withoutNul(id));
}

/** @param stringTest What a pattern means if it is a string. */
function testOf(name: string, rule: unknown, stringTest: (pattern: string) => Test): Test {
  if (!rule) return ANY;
  const isPlain = typeof rule !== 'object' || rule instanceof RegExp || Array.isArray(rule);
  const { include, exclude } = (isPlain ? { include: rule } : rule) as Record<string, unknown>;
  const testsOf = (patterns: unknown): Test[] =>
    [patterns || []].flat().map((pattern: unknown) => {
      if (typeof pattern === 'string') return stringTest(pattern);
      // Unlike `test`, this does not depend on where a global pattern last matched.
      if (pattern instanceof RegExp) return text => text.search(pattern) !== -1;
      throw new TypeError(`the "${name}" of a filter takes only strings and regular expressions`);
    });
  const [included, excluded] = [testsOf(include), testsOf(exclude)];
  return text =>
    !excluded.some(test => test(text)) &&
    (included.length === 0 || included.some(test => test(text)));
}

/** Throws for a filter of another shape. */
export function compileFilter(filter: unknown): Filter {
  if (Array.isArray(filter))
    throw new TypeError('a filter must be an object with "id", "code" or "moduleType", not a list');
  const { id, code, moduleType } = (filter ?? {}) as Record<string, unknown>;
  const idTest = testOf('id', id, globTest);
  return {
    id: text => idTest(slashed(text)),
    code: testOf('code', code, part => text => text.includes(part)),
    moduleType: testOf('moduleType', moduleType, type => text => text === type),
  };
}
