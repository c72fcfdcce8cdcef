import path from 'node:path';
import type { TransformOptions, TransformResult } from 'oxc-transform';
import { isDependency, lazy, SourceError, type Tsconfig } from '../project/index.js';
import type { Loader } from './loader.js';

const oxc = lazy<typeof import('oxc-transform')>('oxc-transform');

export const needsCompiling = (file: string): boolean => /\.(?:[cm]?ts|[jt]sx)$/.test(file);

/** TypeScript and JSX. */
export const typescriptLoader: Loader = {
  accepts: needsCompiling,
  load({ project, file, next }) {
    const loaded = next();
    if (loaded.kind !== 'script') return loaded;
    const tsconfig = isDependency(file) ? undefined : project.tsconfigs.tryFor(file);
    const options = optionsFrom(tsconfig?.compilerOptions ?? {});
    return {
      kind: 'script',
      text: compile(file, loaded.text, options).code,
      original: loaded.text,
      map: () => compile(file, loaded.text, { ...options, sourcemap: true }).map ?? {},
    };
  },
};

function compile(file: string, source: string, options: TransformOptions): TransformResult {
  const result = oxc().transformSync(path.basename(file), source, options);
  const error = result.errors.find(({ severity }) => String(severity) === 'Error');
  if (error) {
    // The compiler counts UTF-8 bytes.
    const offset = Buffer.from(source)
      .subarray(0, error.labels[0]?.start ?? 0)
      .toString().length;
    throw new SourceError(
      `${error.message.replace(/\.$/, '')}.`,
      error.helpMessage ?? 'Mend the syntax.',
      offset,
    );
  }
  return result;
}

function optionsFrom(options: Tsconfig['compilerOptions']): TransformOptions {
  const { jsx, jsxFactory, jsxFragmentFactory, jsxImportSource, target = 'esnext' } = options;
  const definesFields =
    options.useDefineForClassFields ?? !/^es(?:[356]|201\d|202[01])$/i.test(target);
  const isClassic = jsx === 'react' || (jsxFactory !== undefined && !jsx?.startsWith('react-jsx'));
  return {
    sourceType: 'unambiguous',
    jsx: isClassic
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
