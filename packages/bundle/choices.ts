// A computed `import()` or `require` as a choice among the specifiers that its pattern matches.
import { type Edits, type ImportCall, literal } from '../syntax/index.js';

/** For each specifier, an expression that loads it. */
type Choices = (readonly [specifier: string, code: string])[];

function chooserOf(choices: Choices, error: string): string {
  const cases = choices.map(([specifier, code]) => `case ${literal(specifier)}:return ${code};`);
  return `$name=>{switch($name){${cases.join('')}}throw ${error}}`;
}

export function printImportChoice(edits: Edits, call: ImportCall, choices: Choices): void {
  const chooser = chooserOf(choices, 'new TypeError("The build has no module "+$name)');
  edits.replace([call.start, call.start + 'import'.length], 'Promise.resolve');
  edits.append(call.end, `.then(${chooser})`);
}

export function printRequireChoice(edits: Edits, start: number, choices: Choices): void {
  const error = `Object.assign(new Error("The build has no module "+$name),{code:"MODULE_NOT_FOUND"})`;
  // A parenthesis at the start of a line could continue the line above.
  edits.replace([start, start + 'require'.length], `Object(${chooserOf(choices, error)})`);
}
