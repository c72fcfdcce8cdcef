// TypeScript, and JavaScript with JSX or decorators.
import path from 'node:path';
import type { TransformOptions, TransformResult } from 'rolldown/utils';
import { isDependency } from '../../disk/index.js';
import type { Project } from '../../project/index.js';
import { mayMatchInCode, tryNestingFault } from '../../syntax/index.js';
import { isScript, type Loaded, type Loader, type LoadRequest } from '../loader.js';
import { after } from '../source-maps.js';
import { compileDecorators, hasDecorators } from './decorators.js';
import { hasContext } from './file-lists.js';
import { faultOf, optionsFrom, type Transform, withOxc } from './oxc.js';
import { hasRefreshCalls, mayCallHooks, usesRefresh, withRefreshCalls } from './refresh.js';
import { type CompilerSettings, compilerSettingsFor, emitsMetadata } from './settings.js';
import { compileWithTsc, needsTsc, recordingOnlyFunctions } from './tsc.js';

export const needsCompiling = (name: string): boolean => /\.(?:[cm]?ts|[jt]sx)$/i.test(name);

const MENTIONS_COMMONJS = /\brequire\s*\(|\bmodule\.exports\b|\bexports\.|\bexport\s*=/;
/** These are about CommonJS in an ES module, which barewire runs. */
const HARMLESS_WARNING = /(?:Import|Export) assignment/;

/**
 * A `<` where an expression starts, or after a comment. A tag in a template follows a tag or text,
 * so it seldom matches. The `<` comes first in the pattern, which lets the search skip to each.
 */
const OUTER_TAG =
  /<[\w$>\u0080-\uffff](?<=(?:^|[(=,?:&|[{;]|=>|\.\.\.|\*\/|\/\/.*[\r\n]|\b(?:return|default|yield|await|throw))\s*..)/g;

const hasJsx = (code: string): boolean =>
  (code.includes('</') || code.includes('/>')) && mayMatchInCode(code, OUTER_TAG);

/** Whether one of the project's own scripts has JSX in a `.js` file, or `require.context`. */
export function needsOwnCompiler(project: Project, file: string): boolean {
  if (isDependency(file) || !isScript(project, file) || project.disk.kind(file) !== 'file')
    return false;
  const text = project.disk.text(file);
  return hasContext(text, file) || (!needsCompiling(file) && hasJsx(text));
}

interface Job {
  /** The file's own name, with its extension in lower case. */
  name: string;
  settings: CompilerSettings;
  /** What React Fast Refresh is to call the file, if it is on. */
  refreshName?: string;
  keepsJsx?: boolean;
  /** A build asks for every map, and a server for few. */
  needsMap: boolean;
  warn: (message: string) => void;
}

export const typescriptLoader: Loader = {
  accepts: name => needsCompiling(name) || (/\.m?js$/i.test(name) && !isDependency(name)),
  wants: ({ kind, text }, name, project) =>
    kind === 'script' &&
    (needsCompiling(name) ||
      hasJsx(text) ||
      hasDecorators(text) ||
      (usesRefresh(project) && mayCallHooks(text))),
  load(request) {
    const { project, file } = request;
    const wantsRefresh = !isDependency(file) && usesRefresh(project);
    return compileModule(request, wantsRefresh ? { refreshName: project.disk.show(file) } : {});
  },
};

/** What a plugin's `transform` gets. {@link typescriptLoader} then finishes what the plugins leave. */
export const typesLoader: Loader = {
  accepts: (name, suffix, project) =>
    needsCompiling(name) && project.vite?.compiles(name, suffix) === true,
  load(request) {
    const { project, file, name, input } = request;
    const keepsJsx = compilerSettingsFor(project, file).jsx === 'preserve';
    return keepsJsx && name.endsWith('.jsx')
      ? input
      : compileModule(request, { keepsJsx, needsMap: true, warn: () => undefined });
  },
};

/** A source map is made from the job long afterwards, so the job must not hold a look at the disk. */
const warnerFor = (warn: Job['warn'], name: string) => (message: string) =>
  warn(`${name}: ${message}`);

function compileModule(
  { project, file, name, input: loaded }: LoadRequest,
  more: Partial<Job>,
): Loaded | Promise<Loaded> {
  const nestingFault = tryNestingFault(loaded.text);
  if (nestingFault) throw nestingFault;
  const job: Job = {
    name: path.basename(name).replace(/\.\w+$/, extension => extension.toLowerCase()),
    settings: compilerSettingsFor(project, file),
    needsMap: project.isBuild,
    warn: warnerFor(project.warn, project.disk.show(file)),
    ...more,
  };
  let input = loaded;
  if (needsTsc(job.name, input.text, job.settings)) {
    input = after(input, compileWithTsc(job.name, input.text, job.settings, job.keepsJsx));
    job.name = job.name.replace(/tsx?$/, 'js');
  }
  return withOxc(transform => {
    const compiled = compile(transform, job, input.text);
    return compiled instanceof Promise
      ? compiled.then(each => after(input, each))
      : after(input, compiled);
  });
}

function compile(transform: Transform, job: Job, source: string): Loaded | Promise<Loaded> {
  const { name, settings, refreshName } = job;
  const options = optionsFrom(settings, refreshName !== undefined && !hasRefreshCalls(source));
  if (job.keepsJsx) options.jsx = 'preserve';
  options.sourcemap = job.needsMap;
  if (!needsCompiling(name)) options.lang = 'jsx';
  const run = (more?: TransformOptions): TransformResult =>
    transform(name, source, more ? { ...options, ...more } : options);
  // Left to guess, oxc takes a file with no import for a script, and adds its helpers by `require`.
  const mayBeCommonJs = name.endsWith('.cts') || MENTIONS_COMMONJS.test(source);
  options.sourceType = mayBeCommonJs ? 'unambiguous' : 'module';
  let result = run();
  if (result.errors.length > 0 && !mayBeCommonJs) {
    // A script may hold what a module may not, such as a variable called `await`.
    options.sourceType = 'unambiguous';
    result = run();
  }
  if (result.errors[0]) throw faultOf(result.errors[0]);
  if (hasDecorators(result.code)) return compileDecorators(name, source, settings);
  for (const { reason } of result.warnings.map(faultOf))
    if (!HARMLESS_WARNING.test(reason)) job.warn(reason);
  const code = emitsMetadata(settings) ? recordingOnlyFunctions(result.code) : result.code;
  const text = refreshName === undefined ? code : withRefreshCalls(code, refreshName);
  const { map } = result;
  return {
    kind: 'script',
    text,
    original: source,
    map: () => map ?? run({ sourcemap: true }).map ?? {},
  };
}
