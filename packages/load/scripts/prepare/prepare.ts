// oxc compiles each declaration by itself, so it gets wrong what depends on others: merged
// namespaces, their variables, and some enums and metadata. Those forms are rewritten first, in
// place, into TypeScript that it gets right. `tsc` would do, but it is 24 MB to install.
import { offsetOf, SourceError } from '../../../disk/index.js';
import { Edits, parseAnyLanguage, rangeOf } from '../../../syntax/index.js';
import type { Loaded } from '../../loader.js';
import { mapCodec } from '../../source-maps.js';
import { checksNull, type CompilerSettings, emitsMetadata, isClassicJsx } from '../settings.js';
import { lowerAlias } from './aliases.js';
import { lowerEnum } from './enums.js';
import { spellOutTypes } from './metadata.js';
import { fillsObject, isInTheWay, lowerExport, lowerNamespace, statementOf } from './namespaces.js';
import { isExported, type Outline, outline } from './outline.js';
import { findReferences, qualify, reachFactories } from './references.js';

export interface Prepared extends Loaded {
  originalOffset: (offset: number) => number;
}

// These spare most files a parse, and may only err toward one.
const NAMESPACE =
  /\b(?:namespace|module)(?<!declare\s+\w+)[ \t]+(?:\/\*|[^\s.{'"=]+(?:\s*\.\s*[^\s.{]+)*\s*[{/])/;
const ENUM_THAT_REFERS = /\benum\s+[^\s{]+\s*\{[^}]*?(?:=\s*[^\s\d'"-]|\+)/;
const TYPE_TO_SPELL_OUT =
  /\b(?:type|interface|enum)\s+[\w$]+\s*(?:[=<{]|extends\b)|\b(?:import|class)\s+[\w$]+\s*[=<]|\.\.\.[\w$]+\s*:|\|\s*(?:null|undefined)|(?:null|undefined)\s*\|/;

const mayNeedPreparing = (source: string, settings: CompilerSettings): boolean =>
  NAMESPACE.test(source) ||
  ENUM_THAT_REFERS.test(source) ||
  (emitsMetadata(settings) && /(?<!['"])@/.test(source) && TYPE_TO_SPELL_OUT.test(source));

/** The variables through which classic JSX makes elements and fragments. */
function factoriesOf(source: string, settings: CompilerSettings): string[] {
  if (!isClassicJsx(settings) && !/@jsxRuntime\s+classic/.test(source)) return [];
  const factories = [
    /@jsx\s+(\S+)/.exec(source)?.[1] ?? settings.jsxFactory,
    /@jsxFrag\s+(\S+)/.exec(source)?.[1] ?? settings.jsxFragmentFactory,
  ];
  return [...new Set(factories.map((factory = 'React') => factory.replace(/[.*].*/, '')))];
}

function rewrite({ sites, opened }: Outline, source: string, settings: CompilerSettings): Edits {
  const edits = new Edits(source);
  const references = findReferences(sites);
  for (const site of sites) {
    const { node, scope } = site;
    const scopes = opened.get(node) ?? [];
    if (isInTheWay(site)) edits.replace(rangeOf(statementOf(site)), ';');
    else if (site.isAmbient) continue;
    else if (node.type === 'TSEnumDeclaration' && scopes[0])
      lowerEnum({ ...site, node }, scopes[0], edits);
    else if (node.type === 'TSModuleDeclaration' && node.body && fillsObject(site))
      lowerNamespace(site, node.body, scopes, edits);
    else if (node.type === 'TSImportEqualsDeclaration')
      lowerAlias(site as never, references, edits);
    else if (scope.kind === 'namespace' && isExported(site)) lowerExport(site, source, edits);
    else if (emitsMetadata(settings)) spellOutTypes(site, checksNull(settings), edits);
  }
  for (const reference of references) qualify(reference, edits);
  reachFactories(sites, factoriesOf(source, settings), edits);
  return edits;
}

type Segment = [column: number, source: number, line: number, originalColumn: number];

/** For each line, where its words and signs went. No edit moves a line. */
function segmentsOf(source: string, edits: Edits): Segment[][] {
  const moved = edits.columnMapper();
  return source.split('\n').map((text, line) => {
    const segments: Segment[] = [];
    // From the right, so that words of a replaced text do not hide those that follow it.
    for (const { index } of [...text.matchAll(/[\w$]+|\S/g)].reverse()) {
      const column = moved(line, index);
      if (column < (segments.at(-1)?.[0] ?? Infinity)) segments.push([column, 0, line, index]);
    }
    return segments.reverse();
  });
}

/** Undefined where oxc needs no help, or where it has a syntax error to report. */
export function tryPrepare(
  name: string,
  source: string,
  settings: CompilerSettings,
): Prepared | undefined {
  if (!mayNeedPreparing(source, settings)) return undefined;
  const { program, errors } = parseAnyLanguage(name, source, { sourceType: 'unambiguous' });
  if (errors.length > 0 && program.body.length === 0) return undefined;
  let edits: Edits;
  try {
    edits = rewrite(outline(program, source), source, settings);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    const reason = 'The value of an enum, or a dotted name, has thousands of steps.';
    throw new SourceError(reason, 'Write the value out, or split it into several.', 0);
  }
  const text = edits.toString();
  if (text === source) return undefined;
  const map = (): object => ({
    version: 3,
    names: [],
    sources: [name],
    sourcesContent: [source],
    mappings: mapCodec().encode(segmentsOf(source, edits)),
  });
  const originalOffset = (offset: number): number => {
    const before = text.slice(0, offset).split('\n');
    const column = before.at(-1)?.length ?? 0;
    const segment = segmentsOf(source, edits)[before.length - 1]?.findLast(([at]) => at <= column);
    return offsetOf(source, before.length, segment?.[3] ?? 0);
  };
  return { kind: 'script', text, original: source, map, originalOffset };
}
