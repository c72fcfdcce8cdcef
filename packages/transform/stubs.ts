// Lets a test assign the exports of an ES module. The module's own variables are assigned, so
// bindings stay live and functions stay hoisted.
import { DEFAULT_LOCAL, type StubPlan } from '../protocol/index.js';
import { Code } from './code.js';
import type { Context } from './context.js';
import { tryNameDefault } from './default-export.js';
import { type Edits, literal } from './edits.js';
import type { Output } from './output.js';
import { wordsPattern } from './scope.js';
import type { Source } from './sources.js';

/** Makes the exports assignable, and returns the statements that tell the runtime how. */
export function makeStubbable(
  { urls, targets }: Context,
  output: Output,
  source: Source,
  selfUrl: string,
  edits: Edits,
): string {
  const { file, syntax } = source;
  const code = new Code(source.code);
  const idOf = (specifier: string): string => {
    const target = targets.resolve(specifier, file);
    return target.kind === 'file' ? urls.plain(target.path) : specifier;
  };
  const locals = new Map<string, string>();
  const forwards: StubPlan['forwards'] = [];
  for (const [name, entry] of syntax.exports) {
    if (!('request' in entry))
      locals.set(
        name,
        tryDeclareDefault(code, entry.statementStart, edits) ?? entry.localName ?? name,
      );
    else if (entry.importName !== null)
      forwards.push([name, idOf(entry.request.specifier), entry.importName]);
  }
  loosenConstants(code, [...locals.values()], edits);
  const stars = syntax.requests
    .filter(({ isStar }) => isStar)
    .map(({ specifier }) => idOf(specifier));
  const plan: StubPlan = { id: urls.plain(file), locals: [...locals.keys()], forwards, stars };
  const cases = [...locals]
    .map(([name, local]) => `case${literal(name)}:return ${local}=__value;`)
    .join('');
  output.imports.push(urls.runtime);
  return (
    `import*as __barewire_self from${literal(selfUrl)};import{registerStubs as __barewire_stubs}from${literal(urls.runtime)};` +
    `__barewire_stubs(__barewire_self,${literal(plan)},(__name,__value)=>{switch(__name){${cases}}})`
  );
}

/** Gives `export default` a variable, where it has none. */
function tryDeclareDefault(code: Code, start: number, edits: Edits): string | undefined {
  const found = tryNameDefault(code, start, edits);
  if (found?.isExpression)
    edits.replace(
      [start, found.keywordsEnd],
      `export{${DEFAULT_LOCAL} as default};let ${DEFAULT_LOCAL}=`,
    );
  return found?.isAnonymous ? DEFAULT_LOCAL : undefined;
}

/** Turns each top-level `const` that may declare one of `names` into `let`. */
function loosenConstants(code: Code, names: string[], edits: Edits): void {
  if (names.length === 0) return;
  const words = wordsPattern(names.map(name => name.replace(/[^\w$]/g, '_')));
  for (const { index } of code.masked.matchAll(wordsPattern(['const']))) {
    if (code.isMember(index) || code.enclosing(index) !== -1) continue;
    const statement = code.masked.slice(index, code.endOf(index, ';'));
    if (statement.search(words) !== -1) edits.overwrite([index, index + 5], 'let');
  }
}
