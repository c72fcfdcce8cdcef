import path from 'node:path';
import type { OxcError, TransformOptions, TransformResult } from 'oxc-transform';
import { isDependency, lazy, SourceError, type Tsconfig } from '../project/index.js';
import { compileExactly, hasDecorators, isClassicJsx } from './exact-compiler.js';
import type { Loader } from './loader.js';

const oxc = lazy<typeof import('oxc-transform')>('oxc-transform');

export const needsCompiling = (file: string): boolean => /\.(?:[cm]?ts|[jt]sx)$/.test(file);

const MENTIONS_COMMONJS = /\brequire\s*\(|\bmodule\.exports\b|\bexports\.|\bexport\s*=/;
/** oxc does not see the members that merged namespaces share, and does not warn of that. */
const NAMESPACE = /(?<!declare\s+|[\w$.])(?:namespace|module)\s+[\w$.]+\s*\{/;
/** These are about CommonJS in an ES module, which barewire runs. */
const HARMLESS_WARNING = /^(?:Import|Export) assignment/;

/** TypeScript and JSX. */
export const typescriptLoader: Loader = {
  accepts: needsCompiling,
  load({ project, file, next }) {
    const loaded = next();
    if (loaded.kind !== 'script') return loaded;
    const tsconfig = isDependency(file) ? undefined : project.tsconfigs.tryFor(file);
    const { text: source } = loaded;
    const compilerOptions = tsconfig?.compilerOptions ?? {};
    let options = optionsFrom(compilerOptions);
    let result = compile(file, source, options);
    // oxc takes a file with no import for a script, and gives it its helpers by `require`.
    if (
      result.code.includes('require(') &&
      !file.endsWith('.cts') &&
      !MENTIONS_COMMONJS.test(source)
    )
      result = compile(file, source, (options = { ...options, sourceType: 'module' }));
    const isInexact = result.errors.some(({ message }) => !HARMLESS_WARNING.test(message));
    if (isInexact || NAMESPACE.test(source) || hasDecorators(result.code)) {
      if (compilerOptions.emitDecoratorMetadata && result.code.includes('decorateMetadata')) {
        const [warning] = result.errors;
        if (warning)
          throw faultOf(source, warning, 'Move that to a file without decorator metadata.');
      } else return compileExactly(file, source, compilerOptions);
    }
    const map = (): object => compile(file, source, { ...options, sourcemap: true }).map ?? {};
    return { kind: 'script', text: result.code, original: source, map };
  },
};

function faultOf(source: string, { message, labels }: OxcError, remedy: string): SourceError {
  // The compiler counts UTF-8 bytes.
  const before = Buffer.from(source).subarray(0, labels[0]?.start ?? 0);
  return new SourceError(`${message.replace(/\.$/, '')}.`, remedy, before.toString().length);
}

function compile(file: string, source: string, options: TransformOptions): TransformResult {
  const result = oxc().transformSync(path.basename(file), source, options);
  const error = result.errors.find(({ severity }) => String(severity) === 'Error');
  if (error) throw faultOf(source, error, error.helpMessage ?? 'Mend the syntax.');
  return result;
}

function optionsFrom(options: Tsconfig['compilerOptions']): TransformOptions {
  const { jsx, jsxFactory, jsxFragmentFactory, jsxImportSource, target = 'esnext' } = options;
  const definesFields =
    options.useDefineForClassFields ?? !/^es(?:[356]|201\d|202[01])$/i.test(target);
  return {
    sourceType: 'unambiguous',
    jsx: isClassicJsx(jsx, jsxFactory)
      ? {
          runtime: 'classic',
          pragma: jsxFactory,
          pragmaFrag: jsxFragmentFactory,
          throwIfNamespace: false,
        }
      : {
          runtime: 'automatic',
          importSource: jsxImportSource,
          development: jsx === 'react-jsxdev',
          throwIfNamespace: false,
        },
    typescript: {
      jsxPragma: jsxFactory,
      jsxPragmaFrag: jsxFragmentFactory,
      onlyRemoveTypeImports: options.verbatimModuleSyntax ?? options.preserveValueImports,
      removeClassFieldsWithoutInitializer: !definesFields,
    },
    assumptions: { setPublicClassFields: !definesFields },
    decorator: {
      legacy: options.experimentalDecorators,
      emitDecoratorMetadata: options.emitDecoratorMetadata,
    },
  };
}
