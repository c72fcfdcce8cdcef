import path from 'node:path';
import type { TransformOptions } from 'oxc-transform';
import { lazy, type Tsconfig } from '../project/index.js';
import { SourceError } from './failure.js';

const oxc = lazy<typeof import('oxc-transform')>('oxc-transform');

export const needsCompiling = (file: string): boolean => /\.(?:[cm]?ts|[jt]sx)$/.test(file);

/** TypeScript or JSX as JavaScript, with an inline source map. */
export function compile(file: string, source: string, tsconfig: Tsconfig | undefined): string {
  const options = optionsFrom(tsconfig?.compilerOptions ?? {});
  const { code, map, errors } = oxc().transformSync(path.basename(file), source, options);
  const error = errors.find(({ severity }) => String(severity) === 'Error');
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
  const encoded = Buffer.from(JSON.stringify(map)).toString('base64');
  return `${code}//# sourceMappingURL=data:application/json;base64,${encoded}\n`;
}

function optionsFrom(options: Tsconfig['compilerOptions']): TransformOptions {
  const { jsx, jsxFactory, jsxFragmentFactory, jsxImportSource, target = 'esnext' } = options;
  const definesFields =
    options.useDefineForClassFields ?? !/^es(?:[356]|201\d|202[01])$/i.test(target);
  const isClassic = jsx === 'react' || (jsxFactory !== undefined && !jsx?.startsWith('react-jsx'));
  return {
    sourcemap: true,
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
