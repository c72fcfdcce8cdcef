import {
  type Environment,
  type Project,
  publicVariables,
  tryVariableName,
} from '../project/index.js';
import { type Edits, type GlobalUse, inlineSafe, literal, MODE_VARIABLE } from '../syntax/index.js';

/** Global expressions, as dotted paths, and the source that replaces each. */
export type Defines = ReadonlyMap<string, string>;

/** Safe without parentheses, wherever the replaced expression stood. */
const ATOM = /^(?:[a-z_$][\w$.]*|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')$/i;

/** What `import.meta.env` and `%NAME%` give. */
export function variablesOf(
  project: Project,
  environment: Environment,
  base: string,
): Record<string, string | boolean> {
  const { mode } = environment;
  const isProduction = mode === 'production';
  return {
    ...publicVariables(project, environment),
    ...(project.layout.isReactScripts && { PUBLIC_URL: base, NODE_ENV: mode }),
    ...{ MODE: mode, DEV: !isProduction, PROD: isProduction, SSR: false, BASE_URL: `${base}/` },
  };
}

/** `import.meta.env` as an object, with what `define` adds to it. */
export function metaEnvCode(variables: object, defines: Defines): string {
  const defined = [...defines].flatMap(([key, source]) => {
    const name = /^import\.meta\.env\.([^.]+)$/.exec(key)?.[1];
    return name === undefined ? [] : `,${literal(name)}:${source}`;
  });
  return `{...${literal(variables)}${defined.join('')}}`;
}

const BUILT_IN_VARIABLES = ['MODE', 'DEV', 'PROD', 'SSR', 'BASE_URL'];

export function definesOf({ mode, define }: Environment, variables: object): Defines {
  const ofProcess = Object.entries(variables)
    .filter(([name]) => !BUILT_IN_VARIABLES.includes(name))
    .map(([name, value]) => [`process.env.${name}`, literal(value)] as const);
  const entries = Object.entries({
    ...Object.fromEntries(ofProcess),
    [MODE_VARIABLE]: literal(mode),
    ...define,
  });
  return new Map(
    entries.map(([key, source]) => {
      const oneLine = inlineSafe(source.trim().replace(/\s*\n\s*/g, ' '));
      return [key, ATOM.test(oneLine) ? oneLine : `(${oneLine})`];
    }),
  );
}

/** The defines of `process.env`, as an object. Each is evaluated when it is read. */
export function variablesCode(defines: Defines): string {
  const getters = [...defines].flatMap(([key, source]) => {
    const name = tryVariableName(key);
    return name === undefined ? [] : `get ${literal(name)}(){return ${source}}`;
  });
  return `{${getters.join()}}`;
}

/** How many parts of a use a define replaces: the most that it can, or none. */
function definedLength({ path, isAssigned }: GlobalUse, defines: Defines): number {
  let length = path.length - Number(isAssigned);
  while (length > 0 && !defines.has(path.slice(0, length).join('.'))) length--;
  return length;
}

export const withoutDefined = (uses: GlobalUse[], defines: Defines): GlobalUse[] =>
  uses.filter(use => definedLength(use, defines) === 0);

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
