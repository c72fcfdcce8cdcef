// The code that `define` and the variables become.
import { definedLength, type Defines } from '../graph/index.js';
import { tryVariableName } from '../project/index.js';
import { type Edits, type GlobalUse, literal } from '../syntax/index.js';

/** `import.meta.env` as an object, with what `define` adds to it. */
export function metaEnvCode(variables: object, defines: Defines): string {
  const defined = [...defines].flatMap(([key, source]) => {
    const name = /^import\.meta\.env\.([^.]+)$/.exec(key)?.[1];
    return name === undefined ? [] : `,${literal(name)}:${source}`;
  });
  return `{...${literal(variables)}${defined.join('')}}`;
}

/** The defines of `process.env`, as an object. Each is evaluated when it is read. */
export function variablesCode(defines: Defines): string {
  const getters = [...defines].flatMap(([key, source]) => {
    const name = tryVariableName(key);
    return name === undefined ? [] : `get ${literal(name)}(){return ${source}}`;
  });
  return `{${getters.join()}}`;
}

/** Replaces the uses that `defines` covers, and returns the others. */
export function applyDefines(edits: Edits, uses: GlobalUse[], defines: Defines): GlobalUse[] {
  return uses.filter(use => {
    const { start, path, ends, isShorthand } = use;
    const length = definedLength(use, defines);
    const replacement = defines.get(path.slice(0, length).join('.'));
    if (replacement === undefined) return true;
    const separator = use.startsStatement && replacement.startsWith('(') ? ';' : '';
    const key = isShorthand ? `${path.join('')}:` : '';
    edits.overwrite([start, ends[length - 1] ?? start], separator + key + replacement);
    return false;
  });
}

/** Sets a global of `provide` to the default export of a namespace, unless the page has set it. */
export const provideFromNamespace = (name: string, local: string): string =>
  `globalThis.${name}??=Reflect.get(${local},"default")??${local};`;
