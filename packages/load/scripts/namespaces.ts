// TypeScript's own compiler, for what oxc gets wrong: it alone merges namespaces at any depth.
// It takes a third of a second to load, so it does so only when a file needs it.
import path from 'node:path';
import { lazy } from '../../project/index.js';
import type { Loaded } from '../loader.js';
import { type CompilerSettings, definesFields, isClassicJsx } from './settings.js';

const typescript = lazy<typeof import('typescript')>('typescript');

/** oxc does not see the members that merged namespaces share, and does not warn of that. */
export const mayHaveNamespace = (source: string): boolean =>
  /(?<!declare\s+|[\w$.])(?:namespace|module)\s+[\w$.]+\s*\{/.test(source);

const KEPT_OPTIONS = [
  'experimentalDecorators',
  'emitDecoratorMetadata',
  'jsxFactory',
  'jsxFragmentFactory',
  'jsxImportSource',
] as const;

export function compileAsTsc(file: string, source: string, settings: CompilerSettings): Loaded {
  const { transpileModule, convertCompilerOptionsFromJson } = typescript();
  const { options } = convertCompilerOptionsFromJson(
    {
      ...Object.fromEntries(KEPT_OPTIONS.map(name => [name, settings[name]])),
      useDefineForClassFields: definesFields(settings),
      verbatimModuleSyntax: settings.verbatimModuleSyntax,
      jsx: isClassicJsx(settings) ? 'react' : 'react-jsx',
      // The latest that has its decorators compiled.
      target: 'es2024',
      module: 'preserve',
      sourceMap: true,
      inlineSources: true,
    },
    '.',
  );
  const fileName = path.basename(file);
  const { outputText, sourceMapText = '{}' } = transpileModule(source, {
    compilerOptions: options,
    fileName,
  });
  const text = outputText.replace(/\/\/# sourceMappingURL=.*\s*$/, '');
  return { kind: 'script', text, original: source, map: () => JSON.parse(sourceMapText) as object };
}
