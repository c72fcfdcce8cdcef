// TypeScript, and JavaScript with JSX or decorators.
import path from 'node:path';
import type { OxcError, TransformOptions, TransformResult } from 'oxc-transform';
import { isDependency, lazy, SourceError } from '../../project/index.js';
import { mask } from '../../syntax/index.js';
import type { Loaded, Loader } from '../loader.js';
import { after } from '../source-maps.js';
import { compileDecorators, hasDecorators } from './decorators.js';
import { compileAsTsc, mayHaveNamespace } from './namespaces.js';
import { mayCallHooks, usesRefresh, withRefreshCalls } from './refresh.js';
import {
  type CompilerSettings,
  compilerSettingsFor,
  definesFields,
  isClassicJsx,
} from './settings.js';

const oxc = lazy<typeof import('oxc-transform')>('oxc-transform');

export const needsCompiling = (name: string): boolean => /\.(?:[cm]?ts|[jt]sx)$/.test(name);

const MENTIONS_COMMONJS = /\brequire\s*\(|\bmodule\.exports\b|\bexports\.|\bexport\s*=/;
/** These are about CommonJS in an ES module, which barewire runs. */
const HARMLESS_WARNING = /^(?:Import|Export) assignment/;

/** A `<` where an expression starts. The raw text only spares most files the scan. */
const hasJsx = (code: string): boolean =>
  /<\/|\/>/.test(code) &&
  /(?:^|[(=,?:&|[{;>/]|return|default)\s*<[a-z_$>]/im.test(code) &&
  /(?:^|[(=,?:&|[{;>]|\breturn|\bdefault)\s*<[a-z_$>]/i.test(mask(code));

export const typescriptLoader: Loader = {
  accepts: name => needsCompiling(name) || (/\.m?js$/.test(name) && !isDependency(name)),
  wants: ({ kind, text }, name, project) =>
    kind === 'script' &&
    (needsCompiling(name) ||
      hasJsx(text) ||
      hasDecorators(text) ||
      (usesRefresh(project) && mayCallHooks(text))),
  load({ project, file, name, next }) {
    const loaded = next();
    const isRefreshed = !isDependency(file) && usesRefresh(project);
    const compiled = compile(
      name,
      loaded.text,
      compilerSettingsFor(project, file),
      isRefreshed ? project.disk.show(file) : undefined,
    );
    return compiled instanceof Promise
      ? compiled.then(each => after(loaded, each))
      : after(loaded, compiled);
  },
};

/** @param refreshName What React Fast Refresh is to call the file, if it is on. */
function compile(
  name: string,
  source: string,
  settings: CompilerSettings,
  refreshName: string | undefined,
): Loaded | Promise<Loaded> {
  const options = optionsFrom(settings);
  if (refreshName !== undefined) Object.assign(options.jsx ?? {}, { refresh: true });
  if (!needsCompiling(name)) options.lang = 'jsx';
  let result = transform(name, source, options);
  // oxc takes a file with no import for a script, and gives it its helpers by `require`.
  if (result.code.includes('require(') && !name.endsWith('.cts') && !MENTIONS_COMMONJS.test(source))
    result = transform(name, source, Object.assign(options, { sourceType: 'module' }));
  // A warning means that the output may be wrong.
  const isInexact = result.errors.some(({ message }) => !HARMLESS_WARNING.test(message));
  if (isInexact || (/tsx?$/.test(name) && mayHaveNamespace(source)))
    return compileAsTsc(name, source, settings);
  if (hasDecorators(result.code)) return compileDecorators(name, source, settings);
  const map = (): object => transform(name, source, { ...options, sourcemap: true }).map ?? {};
  const text = refreshName === undefined ? result.code : withRefreshCalls(result.code, refreshName);
  return { kind: 'script', text, original: source, map };
}

function transform(name: string, source: string, options: TransformOptions): TransformResult {
  const result = oxc().transformSync(path.basename(name), source, options);
  const error = result.errors.find(({ severity }) => String(severity) === 'Error');
  if (error) throw faultOf(source, error);
  return result;
}

function faultOf(source: string, { message, labels, helpMessage }: OxcError): SourceError {
  // The compiler counts UTF-8 bytes.
  const before = Buffer.from(source).subarray(0, labels[0]?.start ?? 0);
  return new SourceError(
    `${message.replace(/\.$/, '')}.`,
    helpMessage ?? 'Mend the syntax.',
    before.toString().length,
  );
}

function optionsFrom(settings: CompilerSettings): TransformOptions {
  const { jsx, jsxFactory, jsxFragmentFactory, jsxImportSource } = settings;
  return {
    sourceType: 'unambiguous',
    jsx: isClassicJsx(settings)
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
      onlyRemoveTypeImports: settings.verbatimModuleSyntax ?? settings.preserveValueImports,
      removeClassFieldsWithoutInitializer: !definesFields(settings),
    },
    assumptions: { setPublicClassFields: !definesFields(settings) },
    decorator: {
      legacy: settings.experimentalDecorators,
      emitDecoratorMetadata: settings.emitDecoratorMetadata,
    },
  };
}
