// A file that a browser loads as a classic script or worker. It can import nothing, but gets `define` and the variables.
import { isUtf8 } from 'node:buffer';
import { SourceError } from '../disk/index.js';
import {
  createModule,
  definedLength,
  type Defines,
  type Module,
  type Variant,
  withoutDefined,
} from '../graph/index.js';
import { mapDataUrl, neededGlobals, type Source } from '../load/index.js';
import { Edits, type GlobalUse, NO_SYNTAX, parseSyntax, reliesOn } from '../syntax/index.js';
import { applyDefines, variablesCode } from './defines.js';
import { editNative } from './native.js';
import { inlineMapOf, withMapUrl } from './source-maps.js';

/** The variant's, and an object for the variables that they lack, unless the page has its own. */
const classicDefines = ({ defines }: Variant): Defines =>
  new Map([['process.env', `(globalThis.process?.env??${variablesCode(defines)})`], ...defines]);

/** Whether a file needs nothing that only a module can be given. */
export function mayRunAsClassic(variant: Variant, source: Source): boolean {
  if (!source.isSurelyModule) return true;
  const { hasModuleSyntax, hasTopLevelAwait, globals } = source.syntax;
  if (hasModuleSyntax || hasTopLevelAwait || /\.m[jt]s$/i.test(source.file)) return false;
  const others = withoutDefined(globals, variant.cached(classicDefines, ''));
  return neededGlobals(others).length === 0 && !reliesOn(others, ['require']);
}

/** A script that first tests for `process` was written to do without it. */
function usesToReplace(code: string, defines: Defines): GlobalUse[] {
  const keys = [...defines.keys()];
  if (!keys.some(key => code.includes(key))) return [];
  const names = keys.map(key => key.split('.', 1).join(''));
  const syntax = parseSyntax(code, 'commonjs', names);
  if (syntax instanceof SourceError) return [];
  const needsProcess = reliesOn(syntax.globals, ['process']);
  return syntax.globals.filter(
    use => definedLength(use, defines) > 0 && (needsProcess || use.path[0] !== 'process'),
  );
}

/** Returns whether there was anything to replace. */
export function applyClassicDefines(variant: Variant, code: string, edits: Edits): boolean {
  const defines = variant.cached(classicDefines, '');
  const uses = usesToReplace(code, defines);
  applyDefines(edits, uses, defines);
  return uses.length > 0;
}

/** A file on disk, in the encoding that it has there. Undefined where it has nothing to replace. */
export function tryClassicBytes(variant: Variant, file: string): Buffer | undefined {
  const bytes = variant.project.disk.bytes(file);
  const encoding = isUtf8(bytes) ? 'utf8' : 'latin1';
  const code = bytes.toString(encoding);
  const edits = new Edits(code);
  return applyClassicDefines(variant, code, edits)
    ? Buffer.from(edits.toString(), encoding)
    : undefined;
}

/** A classic script refers to modules only by `import()`. */
export const importerOfClassic = (source: Source): Module =>
  createModule({ ...source, syntax: { ...NO_SYNTAX, importCalls: source.syntax.importCalls } }, {});

/** A script as it is served. Undefined where it has nothing to replace. */
export async function tryClassicCode(
  variant: Variant,
  source: Source,
): Promise<string | undefined> {
  const edits =
    source.format === 'module'
      ? (await editNative(variant, importerOfClassic(source))).edits
      : new Edits(source.code);
  if (!applyClassicDefines(variant, source.code, edits)) return undefined;
  return source.map
    ? withMapUrl(source, edits, mapDataUrl(inlineMapOf(variant, source, edits)))
    : edits.toString();
}
