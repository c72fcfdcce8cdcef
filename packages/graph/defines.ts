import { limits } from '../disk/index.js';
import type { Environment, Project } from '../project/index.js';
import { type GlobalUse, inlineSafe, literal, MODE_VARIABLE } from '../syntax/index.js';

/** Global expressions, as dotted paths, and the source that replaces each. */
export type Defines = ReadonlyMap<string, string>;

/** Safe without parentheses, wherever the replaced expression stood. */
const ATOM = /^(?:[a-z_$][\w$.]*|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')$/i;

/** What `import.meta.env` and `%NAME%` give. */
export function variablesOf(
  project: Project,
  environment: Environment,
  basePath: string,
): Record<string, string | boolean> {
  const { mode, name } = environment;
  const { envMode = mode } = project;
  const base = project.isRelative ? '.' : basePath;
  const isProduction = mode === 'production';
  return {
    ...project.variables.publicIn(envMode, name),
    ...(project.layout.isReactScripts && { PUBLIC_URL: base, NODE_ENV: mode }),
    ...{ MODE: envMode, DEV: !isProduction, PROD: isProduction, SSR: false, BASE_URL: `${base}/` },
  };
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
      const code = inlineSafe(source);
      return [key, ATOM.test(code) ? code : `(${code})`];
    }),
  );
}

/** How many parts of a use a define replaces: the most that it can, or none. */
export function definedLength({ path, isAssigned }: GlobalUse, defines: Defines): number {
  let length = Math.min(path.length - Number(isAssigned), limits.pathSegments);
  while (length > 0 && !defines.has(path.slice(0, length).join('.'))) length--;
  return length;
}

export const withoutDefined = (uses: GlobalUse[], defines: Defines): GlobalUse[] =>
  uses.filter(use => definedLength(use, defines) === 0);
