// A CSS module needs the sheets that it composes as a script needs modules: once, and first.
import { composedSuffix, isComposed, isSheetValue, type Source } from '../load/index.js';
import { importsIn } from '../syntax/index.js';
import type { Target, Targets } from './targets.js';

export interface ComposedEdge {
  specifier: string;
  importer: Source;
  offset: undefined;
  target: Target;
}

/** The sheet behind the `@import` that stands for `composes` or `@value`. */
export function composedTarget(targets: Targets, url: string, importer: string): Target {
  const target = targets.resolver.resolve(url, importer, 'style');
  return target.kind === 'file' ? { ...target, suffix: composedSuffix(target.path) } : target;
}

export function composedEdges(targets: Targets, importer: Source): ComposedEdge[] {
  const { classNames, code, file, suffix } = importer;
  // As a value, it holds them itself.
  if (!classNames || isSheetValue(suffix)) return [];
  return importsIn(code)
    .filter(({ url }) => isComposed(url))
    .map(({ url }) => ({
      specifier: url,
      importer,
      offset: undefined,
      target: composedTarget(targets, url, file),
    }));
}
