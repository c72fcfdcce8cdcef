// What is known ahead of a string that is put together at run time.
import type { Node } from 'oxc-parser';
import { tryString, withoutParentheses } from './nodes.js';

/** The fixed texts around the holes of a string: `./pages/${name}.js` has `./pages/` and `.js`. */
export type Pattern = string[];

/** For a template or a sum of strings that starts with fixed text. */
export function tryPattern(expression: Node): Pattern | undefined {
  const parts = [''];
  let endsInHole = false;
  const addText = (text: string): void => {
    if (text === '') return;
    parts.push((parts.pop() ?? '') + text);
    endsInHole = false;
  };
  const addHole = (): void => {
    if (!endsInHole) parts.push('');
    endsInHole = true;
  };
  for (const term of termsOf(expression)) {
    if (term.type !== 'TemplateLiteral') {
      const text = tryString(term);
      if (text === undefined) addHole();
      else addText(text);
      continue;
    }
    for (const { value, tail } of term.quasis) {
      addText(value.cooked ?? '');
      if (!tail) addHole();
    }
  }
  return parts[0] === '' ? undefined : parts;
}

/** The terms of `a + b + c`, from the left. */
function termsOf(expression: Node): Node[] {
  const terms: Node[] = [];
  let node = withoutParentheses(expression);
  while (node.type === 'BinaryExpression' && node.operator === '+') {
    terms.push(withoutParentheses(node.right));
    node = withoutParentheses(node.left);
  }
  return [node, ...terms.reverse()];
}
