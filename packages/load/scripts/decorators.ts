// esbuild compiles standard decorators and `accessor`, which oxc leaves alone and browsers lack.
// It starts a process of its own, so it loads only when a file needs it.
import path from 'node:path';
import type { Loader as Language, TransformFailure } from 'esbuild';
import { esbuild, offsetOf, SourceError, spareDescriptors } from '../../disk/index.js';
import { mayMatchInCode } from '../../syntax/index.js';
import type { Loaded } from '../loader.js';
import { type CompilerSettings, isClassicJsx } from './settings.js';

/**
 * An `@` where a class or a member may start. Tags of JSDoc, names of packages and Lit's `@click=`
 * do not match. The `@` comes first in the pattern, which lets the search skip to each.
 */
const DECORATOR =
  /@(?![\w.-]+=)[\w$(\u0080-\uffff](?<=(?:^|[;{}()[=>,?:&|]|\*\/|\b(?:export|default|return|extends|new|yield|await))\s*..)(?<!^ +\* [^*\n]*)/gm;
const ACCESSOR =
  /(?<![\w$.])accessor[ \t]+(?!(?:in|of|instanceof|as|from)\s+[^\s=;])[\w$#["'\u0080-\uffff]/g;

/** Whether JavaScript has syntax that browsers lack. */
export const hasDecorators = (code: string): boolean =>
  mayMatchInCode(code, DECORATOR) || (code.includes('accessor') && mayMatchInCode(code, ACCESSOR));

let started: Promise<void> | undefined;

export async function compileDecorators(
  file: string,
  source: string,
  compilerOptions: CompilerSettings,
): Promise<Loaded> {
  const { target = 'esnext' } = compilerOptions;
  await (started ??= spareDescriptors());
  try {
    const { code, map } = await esbuild().transform(source, {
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
    const { line, lineText, column: bytes } = first.location;
    const column = Buffer.from(lineText).subarray(0, bytes).toString().length;
    throw new SourceError(`${first.text}.`, 'Mend the syntax.', offsetOf(source, line, column));
  }
}
