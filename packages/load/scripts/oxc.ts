// oxc's compiler, as Rolldown ships it.
import { stripVTControlCharacters } from 'node:util';
import type { TransformOptions, TransformResult, transformSync } from 'rolldown/utils';
import { once, SourceError } from '../../disk/index.js';
import { checksNull, type CompilerSettings, definesFields, isClassicJsx } from './settings.js';

export type Transform = typeof transformSync;

let loaded: Transform | undefined;
const library = once(() => import('rolldown/utils'));

/** Not by `require`, which fails while a build or a plugin is importing the rest of Rolldown. */
export function withOxc<T>(use: (transform: Transform) => T | Promise<T>): T | Promise<T> {
  if (loaded) return use(loaded);
  return library().then(({ transformSync }) => use((loaded = transformSync)));
}

/**
 * For a build, which has Rolldown loaded. This entry then adds a tenth of the code that `rolldown/utils`
 * would. Should a later Rolldown drop the function from it, {@link withOxc} loads the other.
 */
export async function loadOxcWithRolldown(): Promise<void> {
  const entry: { transformSync?: Transform } = await import('rolldown/experimental');
  loaded ??= entry.transformSync;
}

export function optionsFrom(settings: CompilerSettings, refresh: boolean): TransformOptions {
  const { jsx, jsxFactory, jsxFragmentFactory, jsxImportSource } = settings;
  const { experimentalDecorators, emitDecoratorMetadata } = settings;
  const runtime = isClassicJsx(settings)
    ? { runtime: 'classic' as const, pragma: jsxFactory, pragmaFrag: jsxFragmentFactory }
    : { importSource: jsxImportSource, development: jsx === 'react-jsxdev' };
  const assignsFields = !definesFields(settings);
  return {
    // Rolldown would look for one on the disk, untracked and past the access check.
    tsconfig: false,
    // Without it, Rolldown copies all options to add it.
    cwd: process.cwd(),
    jsx: Object.assign(runtime, { refresh, throwIfNamespace: false }),
    typescript: {
      jsxPragma: jsxFactory,
      jsxPragmaFrag: jsxFragmentFactory,
      onlyRemoveTypeImports: settings.verbatimModuleSyntax ?? settings.preserveValueImports,
      removeClassFieldsWithoutInitializer: assignsFields,
    },
    // Rolldown reads every option of a group that it is given, which counts for a small file.
    assumptions: assignsFields ? { setPublicClassFields: true } : undefined,
    decorator:
      experimentalDecorators || emitDecoratorMetadata
        ? {
            legacy: experimentalDecorators,
            emitDecoratorMetadata,
            strictNullChecks: checksNull(settings),
          }
        : undefined,
  };
}

type Report = TransformResult['errors' | 'warnings'][number];

/** Rolldown gives a report only as a drawing: its kind and text, a frame, and any help. */
export function faultOf(report: Report): SourceError {
  const drawing = stripVTControlCharacters(report.message);
  const text = /^(?:\[\w+\] )?(.*?)\.?$/m.exec(drawing)?.[1] ?? drawing;
  const help = /^\s*\u2502 Help: (.*)/m.exec(drawing)?.[1];
  return new SourceError(
    `${text}.`,
    help ?? 'Mend the syntax.',
    (report as { pos?: number }).pos ?? 0,
  );
}
