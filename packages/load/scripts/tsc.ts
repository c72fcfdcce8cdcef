// oxc compiles each declaration by itself, so it gets wrong what depends on others: namespaces, and
// some enums and decorator metadata. TypeScript's own compiler takes those files first.
import type { Node } from 'oxc-parser';
import { lazy, SourceError } from '../../disk/index.js';
import { parseAnyLanguage } from '../../syntax/index.js';
import type { Loaded } from '../loader.js';
import {
  checksNull,
  type CompilerSettings,
  definesFields,
  emitsMetadata,
  isClassicJsx,
} from './settings.js';

const typescript = lazy<typeof import('typescript')>('typescript');

// These spare most files a parse, and may only err toward one.
const NAMESPACE =
  /\b(?:namespace|module)(?<!declare\s+\w+)[ \t]+(?:\/\*|[^\s.{'"=]+(?:\s*\.\s*[^\s.{]+)*\s*[{/])/;
const ENUM_THAT_REFERS = /\benum\s+[^\s{]+\s*\{[^}]*?(?:=\s*[^\s\d'"-]|\+)/;
const TYPE_TO_LOOK_UP =
  /\b(?:type|interface|enum)\s+[\w$]+\s*(?:[=<{]|extends\b)|\b(?:import|class)\s+[\w$]+\s*[=<]|\.\.\.[\w$]+\s*:|\|\s*(?:null|undefined)|(?:null|undefined)\s*\|/;

/** Most namespaces hold only types, which oxc drops as well. */
function hasNamespaceValue(statement: Node, isInside = false): boolean {
  const node = (statement.type === 'ExportNamedDeclaration' && statement.declaration) || statement;
  if (node.type === 'TSModuleDeclaration')
    return !node.declare && (node.body?.body ?? []).some(each => hasNamespaceValue(each, true));
  if (node.type === 'TSImportEqualsDeclaration') return true;
  return isInside && !/^TS(?:Interface|TypeAlias)/.test(node.type);
}

/** False also for a file with a fault, which oxc then reports. */
export function needsTsc(name: string, source: string, settings: CompilerSettings): boolean {
  if (!/(?<!\.d)\.[cm]?tsx?$/.test(name)) return false;
  const hasNamespace = NAMESPACE.test(source);
  const hasMetadata =
    emitsMetadata(settings) &&
    /(?<!['"])@/.test(source) &&
    (hasNamespace || TYPE_TO_LOOK_UP.test(source));
  const isSure = hasMetadata || ENUM_THAT_REFERS.test(source);
  if (!isSure && !hasNamespace) return false;
  const options = { sourceType: 'unambiguous', showSemanticErrors: true } as const;
  const { program, errors } = parseAnyLanguage(name, source, options);
  return errors.length === 0 && (isSure || program.body.some(each => hasNamespaceValue(each)));
}

/** Gives JavaScript, which keeps any standard decorators. */
export function compileWithTsc(
  fileName: string,
  source: string,
  settings: CompilerSettings,
  keepsJsx = false,
): Loaded {
  const { jsx, jsxFactory, jsxFragmentFactory, jsxImportSource, experimentalDecorators } = settings;
  const automatic = jsx === 'react-jsxdev' ? jsx : 'react-jsx';
  const written = {
    ...{ target: 'esnext', module: 'preserve', alwaysStrict: false, experimentalDecorators },
    ...{ sourceMap: true, inlineSources: true },
    ...(isClassicJsx(settings) ? { jsxFactory, jsxFragmentFactory } : { jsxImportSource }),
    jsx: keepsJsx ? 'preserve' : isClassicJsx(settings) ? 'react' : automatic,
    emitDecoratorMetadata: emitsMetadata(settings),
    strictNullChecks: checksNull(settings),
    useDefineForClassFields: definesFields(settings),
    verbatimModuleSyntax: settings.verbatimModuleSyntax ?? settings.preserveValueImports,
  };
  const { options: compilerOptions } = typescript().convertCompilerOptionsFromJson(written, '.');
  try {
    const { outputText, sourceMapText = '{}' } = typescript().transpileModule(source, {
      compilerOptions,
      fileName,
    });
    const text = outputText.slice(0, outputText.lastIndexOf('//# '));
    return {
      kind: 'script',
      text,
      original: source,
      map: () => JSON.parse(sourceMapText) as object,
    };
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    const reason = 'It nests too deep for the compiler of namespaces, enums and metadata.';
    throw new SourceError(reason, 'Write the value out, or split it into several.', 0);
  }
}

/**
 * oxc records whatever value has the name of a type, such as the object of an imported enum, where
 * `tsc` records only a function. The new test is as long as the old, so the source map holds.
 */
export const recordingOnlyFunctions = (compiled: string): string =>
  compiled.replace(
    /typeof ([\w$.]+) === "undefined" \? Object : \1(?=[,)\]\n])/g,
    'typeof $1  !== "function" ? Object : $1',
  );
