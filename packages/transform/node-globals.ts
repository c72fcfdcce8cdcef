// Node's globals, given to the files that use them and never to the page.
import path from 'node:path';
import { ownManifestPath } from '../project/index.js';
import type { NodeGlobal } from '../protocol/index.js';
import type { Context } from './context.js';
import { applyDefines } from './defines.js';
import { type Edits, literal } from './edits.js';
import { askerAt, linkTo } from './links.js';
import type { Output } from './output.js';
import { type GlobalUse, reliesOn } from './scan.js';
import type { Source } from './sources.js';
import type { Target } from './targets.js';

/** The module behind `process` or `Buffer`, as `importer` would require it. */
export function nodeGlobalTarget({ targets }: Context, name: NodeGlobal, importer: string): Target {
  const specifier = name.toLowerCase();
  const target = targets.resolve(specifier, importer, 'require');
  // A package that drops `buffer` for browsers does without it, but none can do without `process`.
  return target.kind === 'file' || name === 'Buffer'
    ? target
    : targets.resolver.resolveUnaliased(specifier, ownManifestPath);
}

/**
 * The imports that give an ES module what it takes from Node. One that first tests for a global
 * was written to do without it, and gets none.
 */
export function importNodeGlobals(
  context: Context,
  output: Output,
  source: Source,
  uses: GlobalUse[],
  edits: Edits,
): string[] {
  if (uses.length === 0) return [];
  const { urls } = context;
  const { file } = source;
  const needs = (name: string): boolean => reliesOn(uses, [name]);
  const statements: string[] = [];
  const add = (clause: string, url: string): void => {
    statements.push(`import{${clause}}from${literal(url)}`);
    output.imports.push(url);
  };
  for (const [name, importName] of [
    ['process', 'default'],
    ['Buffer', 'Buffer'],
  ] as const) {
    if (!needs(name)) continue;
    const { url } = linkTo(context, askerAt(name, file), nodeGlobalTarget(context, name, file), {
      names: [importName],
      form: 'static',
      isNative: false,
    });
    add(`${importName} as ${name}`, url);
  }
  const fromRuntime = ['global', 'setImmediate', 'clearImmediate'].filter(needs);
  if (fromRuntime.length > 0) add(fromRuntime.join(), urls.runtime);

  const filename = decodeURIComponent(urls.plain(file));
  const paths = Object.entries({
    __filename: filename,
    __dirname: path.posix.dirname(filename),
  }).filter(([name]) => needs(name));
  applyDefines(edits, uses, new Map(paths.map(([name, value]) => [name, literal(value)])));

  const specifiers = [
    ...new Set(
      source.scan.requires.filter(({ isFree }) => isFree).map(({ specifier }) => specifier),
    ),
  ];
  const requiresFile = (): boolean =>
    specifiers.some(
      specifier => context.targets.resolve(specifier, file, 'require').kind === 'file',
    );
  if (needs('require') || requiresFile())
    add(
      'require',
      urls.route(
        'require',
        file,
        specifiers.map(specifier => ['specifier', specifier]),
      ),
    );
  return statements;
}
