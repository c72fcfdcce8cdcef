// Old packages expect a global `regeneratorRuntime`, and react-scripts compiles each use into an import.
import type { Project } from '../../project/index.js';
import { COMPILER_HELPERS } from '../../resolve/index.js';
import { Edits, globalsInAnyLanguage, literal, tryLex } from '../../syntax/index.js';
import { isScript, type Loaded } from '../loader.js';

const GLOBAL = 'regeneratorRuntime';
/** Its call is as long as the global's name, so no column moves and a source map still holds. */
const GETTER = '$loadRegenerator';
const HELPER = literal(`${COMPILER_HELPERS}/helpers/${GLOBAL}`);

export const needsRegenerator = (project: Project, name: string, text: string): boolean =>
  text.includes(`${GLOBAL}.`) && isScript(project, name) && project.layout.isReactScripts;

export function withRegenerator(name: string, loaded: Loaded): Loaded {
  const { text } = loaded;
  const edits = new Edits(text);
  for (const { start, path } of globalsInAnyLanguage(name, text, [GLOBAL]))
    if (path[0] === GLOBAL && path.length > 1)
      edits.replace([start, start + GLOBAL.length], `${GETTER}()`);
  if (edits.isEmpty) return loaded;
  const isModule = loaded.isModule ?? (name.endsWith('.mjs') || tryLex(text)?.hasModuleSyntax);
  // Both are hoisted, so they can stand at the end.
  const getter = isModule
    ? `import ${GETTER} from ${HELPER};`
    : `function ${GETTER}() { return require(${HELPER})(); }`;
  return { ...loaded, text: `${edits.toString()}\n;${getter}\n` };
}
