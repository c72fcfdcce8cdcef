// esbuild compiles standard decorators and `accessor`, which oxc leaves alone and browsers lack.
// It starts a process of its own, so it loads only when a file needs it.
import path from 'node:path';
import type { Loader as Language, TransformFailure } from 'esbuild';
import { offsetOf, SourceError } from '../../project/index.js';
import { mask } from '../../syntax/index.js';
import type { Loaded } from '../loader.js';
import { type CompilerSettings, isClassicJsx } from './settings.js';

/** Whether JavaScript has syntax that browsers lack. The raw text only spares most files the scan. */
export const hasDecorators = (code: string): boolean =>
  /(?:^|[;{}(=]|export|default)\s*@[\w$(]|\baccessor\s/m.test(code) &&
  /@|(?<![\w$.])accessor[ \t]+[\w$#["']/.test(mask(code));

export async function compileDecorators(
  file: string,
  source: string,
  compilerOptions: CompilerSettings,
): Promise<Loaded> {
  const { transform } = await import('esbuild');
  const { target = 'esnext' } = compilerOptions;
  try {
    const { code, map } = await transform(source, {
      loader: (/tsx?$/.exec(path.extname(file))?.[0] ?? 'jsx') as Language,
      sourcefile: path.basename(file),
      sourcemap: 'external',
      charset: 'utf8',
      supported: { decorators: false },
      jsx: isClassicJsx(compilerOptions) ? 'transform' : 'automatic',
      tsconfigRaw: JSON.stringify({ compilerOptions: { ...compilerOptions, target } }),
      logLevel: 'silent',
    });
    return { kind: 'script', text: code, original: source, map: () => JSON.parse(map) as object };
  } catch (error) {
    const [first] = (error as Partial<TransformFailure>).errors ?? [];
    if (!first?.location) throw error;
    const { line, column } = first.location;
    throw new SourceError(`${first.text}.`, 'Mend the syntax.', offsetOf(source, line, column));
  }
}
