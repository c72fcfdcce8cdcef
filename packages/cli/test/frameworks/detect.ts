// Which tool a project's tests were written for, and where its config is.
import path from 'node:path';
import { BarewireError, type Disk, isObject, quote } from '../../../disk/index.js';
import { declares, Manifests } from '../../../project/index.js';
import type { Framework, Invocation } from './framework.js';
import { readJest } from './jest.js';
import { readKarma } from './karma.js';
import { readVitest, tryVitestConfig } from './vitest.js';

type Tool = 'karma' | 'vitest' | 'jest' | 'react-scripts';

/** With no file, the tool has its config in a usual place, or needs none. */
export type Choice = [tool: Tool, file?: string];

const IMPORTS_VITEST = /\bfrom\s*["']vitest["']/;

function firstNamed(disk: Disk, folders: string[], name: RegExp): string | undefined {
  return folders.flatMap(folder =>
    disk.kind(folder) === 'folder'
      ? disk.names(folder, name).map(each => path.join(folder, each))
      : [],
  )[0];
}

/** The tools that the scripts of `package.json` run, each with the config that it names. */
function choicesOfScripts(folder: string, scripts: unknown, names: RegExp): Choice[] {
  const entries = Object.entries(isObject(scripts) ? scripts : {});
  return entries
    .filter(([name]) => names.test(name))
    .flatMap(([, script]) =>
      [
        ...String(script).matchAll(
          /(?:^|[\s/])(karma(?= start)|vitest|jest|react-scripts(?= test))(?=\s|$)([^&|;]*)/g,
        ),
      ].map(([, tool, rest = '']): Choice => {
        const file = (
          tool === 'karma'
            ? /\s([^\s=-][^\s=]*\.(?:[cm]?[jt]s|coffee))\b/
            : /\s(?:--config|-c)[\s=]["']?([^\s"']+)/
        ).exec(rest)?.[1];
        return [tool as Tool, file && path.resolve(folder, file)];
      }),
    );
}

/** For `--config`. Undefined for that of `@web/test-runner`. */
export function tryChoiceOfFile(disk: Disk, file: string): Choice | undefined {
  if (disk.kind(file) !== 'file')
    throw new BarewireError(
      `There is no file ${disk.show(file)}.`,
      'Give --config the config of a test suite.',
    );
  const name =
    /web-test-runner|wtr|karma|vite|jest/.exec(path.basename(file))?.[0] ??
    /karma|vite|jest|frameworks/.exec(disk.settingsText(file))?.[0];
  if (name === undefined)
    throw new BarewireError(
      `It is unclear which tool ${quote(disk.show(file))} is for.`,
      'Put karma, vitest, jest or web-test-runner in its name.',
    );
  return name.startsWith('w')
    ? undefined
    : [name === 'vite' ? 'vitest' : name === 'jest' ? 'jest' : 'karma', file];
}

export function tryChoiceOfProject({ folder, disk }: Invocation): Choice | undefined {
  const pkg = new Manifests(disk).tryAt(folder);
  const places = ['', '.config', 'test', 'tests', 'config'].map(name => path.join(folder, name));
  const usual: Record<Tool, string | undefined> = {
    karma: firstNamed(disk, places, /^karma\.conf(?:ig)?\.(?:[cm]?[jt]s|coffee)$/),
    vitest: tryVitestConfig(disk, folder),
    jest: firstNamed(disk, [folder], /^jest\.config\.(?:[cm]?[jt]s|json)$/),
    'react-scripts': undefined,
  };
  const scripts = pkg?.manifest.scripts;
  const tools = Object.keys(usual) as Tool[];
  const choices: Choice[] = [
    ...choicesOfScripts(folder, scripts, /^test$/),
    ...tools.filter(tool => usual[tool]).map((tool): Choice => [tool]),
    ...choicesOfScripts(folder, scripts, /^test./),
    ...choicesOfScripts(folder, scripts, /^(?!test)/),
    ...(['vitest', 'react-scripts', 'jest'] as const)
      .filter(tool => declares(pkg, tool) || pkg?.manifest[tool])
      .map((tool): Choice => [tool]),
  ];
  return choices
    .map(([tool, file]): Choice => [tool, file && disk.kind(file) === 'file' ? file : usual[tool]])
    .find(([tool, file]) => tool !== 'karma' || file);
}

export const tryChoiceOfTests = (disk: Disk, files: string[]): Choice | undefined =>
  files.some(file => !disk.isLarge(file) && IMPORTS_VITEST.test(disk.settingsText(file)))
    ? ['vitest']
    : undefined;

/** One for each project of the config. */
export async function readFrameworks(
  invocation: Invocation,
  [tool, file]: Choice,
): Promise<Framework[]> {
  if (tool === 'karma') return [await readKarma(invocation, file ?? '')];
  return tool === 'vitest'
    ? readVitest(invocation, file)
    : readJest(invocation, file, tool === 'react-scripts');
}
