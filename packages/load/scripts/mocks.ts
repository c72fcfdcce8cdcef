// The calls of `mock` in a file, and the two modules that each factory becomes.
import path from 'node:path';
import type { Node } from 'oxc-parser';
import { BarewireError, quote } from '../../disk/index.js';
import {
  findCalls,
  literal,
  rangeOf,
  topLevelUses,
  tryString,
  withoutParentheses,
} from '../../syntax/index.js';
import { ABSENT, hasFlag, type Loader } from '../loader.js';

export const MOCK_MODULE = 'barewire/mock';
/** Ahead of a specifier, this asks for the module that a mock replaces. */
export const ORIGINAL_PREFIX = 'barewire-original:';
/** The module that takes the original's place, and the one that holds its factory. */
export const MOCK_FLAG = 'barewire-mock';
export const FACTORY_FLAG = 'barewire-factory';

export interface MockCall {
  specifier: string;
  /** For a factory, the specifier of the module that is made for it. */
  replacement: string | false;
  factory?: Node;
}

const ownSpecifier = (file: string, flag: string, at: number): string =>
  `./${encodeURIComponent(path.basename(file))}?${flag}&at=${at}`;

/** Those whose arguments can be read without running the file. The others fail when they run. */
export function findMockCalls(file: string, code: string): MockCall[] {
  return findCalls(code, MOCK_MODULE, 'mock').flatMap(([first, second, more], at) => {
    const specifier = tryString(first);
    if (specifier === undefined || !second || more) return [];
    if (withoutParentheses(second).type.endsWith('FunctionExpression'))
      return { specifier, replacement: ownSpecifier(file, MOCK_FLAG, at), factory: second };
    const replacement =
      second.type === 'Literal' && second.value === false ? false : tryString(second);
    return replacement === undefined ? [] : { specifier, replacement };
  });
}

/** The file with all blanked but the factory and the imports that it uses, so that no line moves. */
function factoryCode(code: string, { specifier }: MockCall, factory: Node): string {
  const { imports, variables } = topLevelUses(code, rangeOf(factory));
  if (variables.length > 0) {
    throw new BarewireError(
      `The factory of mock(${quote(specifier)}) uses ${variables.map(quote).join(' and ')}, which this file declares. It runs before the file does.`,
      'Declare that inside the factory, or import it from another module.',
    );
  }
  const blank = (text: string): string => text.replace(/[^\n]/g, ' ');
  let text = '';
  for (const [start, end] of [...imports, rangeOf(factory)].sort((a, b) => a[0] - b[0])) {
    const gap = blank(code.slice(text.length, start));
    // `mock('',` leaves room for this.
    text += (start === factory.start ? gap.replace(/ {4}/, ';$f=') : gap) + code.slice(start, end);
  }
  return `${text}\n;var $f;export { $f as factory };export const original = () => import(${literal(ORIGINAL_PREFIX + specifier)});\n`;
}

function takesOriginal(factory: Node): boolean {
  const node = withoutParentheses(factory);
  return 'params' in node && Array.isArray(node.params) && node.params.length > 0;
}

export const mockLoader: Loader = {
  accepts: (_, suffix) => hasFlag(suffix, MOCK_FLAG) || hasFlag(suffix, FACTORY_FLAG),
  async load({ file, suffix, loadOther }) {
    const loaded = await loadOther(file);
    const at = Number(new URLSearchParams(suffix).get('at'));
    const call = findMockCalls(file, loaded.text).find(
      ({ replacement }) => replacement === ownSpecifier(file, MOCK_FLAG, at),
    );
    if (!call?.factory) return ABSENT;
    const text = factoryCode(loaded.text, call, call.factory);
    if (hasFlag(suffix, FACTORY_FLAG))
      return { ...loaded, text, original: loaded.original ?? loaded.text, isModule: true };
    // What a partial mock's factory imports may need the original at once, as React's JSX runtime does.
    const needsOriginal =
      takesOriginal(call.factory) &&
      topLevelUses(loaded.text, rangeOf(call.factory)).imports.length > 0;
    const needs = [
      ownSpecifier(file, FACTORY_FLAG, at),
      ...(needsOriginal ? [ORIGINAL_PREFIX + call.specifier] : []),
    ];
    return {
      kind: 'script',
      text: needs.map(specifier => `require(${literal(specifier)});`).join(''),
      mocked: call.specifier,
    };
  },
};
