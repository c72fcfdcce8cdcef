// Rolldown's options, and its errors.
import type { OutputAsset, OutputChunk } from 'rolldown';
import { BarewireError, messageOf } from '../disk/index.js';
import { type Build, LENT } from './build.js';
import { BuildFailure, pathOfName, stemOf } from './output.js';
import { withoutMark } from './rolldown-ids.js';
import type { RolldownModules } from './rolldown-plugin.js';

const chunkPath = ({ name }: { name: string }): string => pathOfName(`${stemOf(name)}-[hash].js`);

function bundlerFault(error: unknown): Error {
  const causes = (error as { errors?: unknown[] }).errors ?? [error];
  const own = causes.find(cause => cause instanceof BuildFailure || cause instanceof BarewireError);
  const reason = causes
    .map(messageOf)
    .join('\n')
    .replace(/~\w*\.[cm]?js\b/g, '');
  return (
    own ??
    new BarewireError(
      `Rolldown cannot bundle this code.\n${reason}`,
      'Mend it. docs/production.md lists what a build does differently.',
    )
  );
}

/** @param isInline Makes one chunk of all, with no source map. */
export async function runRolldown(
  build: Build,
  modules: RolldownModules,
  isInline: boolean,
): Promise<(OutputChunk | OutputAsset)[]> {
  const { root } = build.variant.project;
  const { rolldown } = await import('rolldown');
  const bundler = await rolldown({
    input: [...modules.entryIds],
    cwd: root,
    platform: 'neutral',
    plugins: [modules.plugin],
    tsconfig: false,
    transform: {
      ...(build.target?.length && { target: build.target }),
      ...(build.isClassic && { define: { 'import.meta.url': '$lent.url' } }),
    },
    makeAbsoluteExternalsRelative: false,
    // To keep their order, only the modules that a shared chunk could run too early are wrapped.
    experimental: { onDemandWrapping: build.sharesChunks },
    logLevel: 'silent',
    // It would time each of thousands of calls, for a warning that is never shown.
    checks: { bundlerTimings: false },
  });
  try {
    const { output } = await bundler.generate({
      dir: root,
      format: build.isClassic ? 'iife' : 'es',
      ...(build.isClassic && { strict: true, intro: `const $lent=${LENT}??={};` }),
      // One pass. The others would take as long again, and save a thousandth of the size.
      minify: { compress: { maxIterations: 0 } },
      comments: { legal: true, annotation: false, jsdoc: false },
      sourcemap: !isInline && build.sourcemap,
      codeSplitting: !isInline,
      strictExecutionOrder: build.sharesChunks,
      entryFileNames: chunkPath,
      chunkFileNames: chunkPath,
      sourcemapPathTransform: source =>
        withoutMark(source).replace(/(?<=^\.\.\/)__wds-outside-root__\/\d+\//, ''),
    });
    return output;
  } catch (error) {
    if (!modules.mendRefused(error)) throw bundlerFault(error);
  } finally {
    await bundler.close();
  }
  return runRolldown(build, modules, isInline);
}
