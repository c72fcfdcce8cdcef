// Rewrites one `import` or `export … from` statement.
import { NAMESPACE_EXPORT } from '../protocol/index.js';
import type { Context } from './context.js';
import { literal } from './edits.js';
import { askerIn, linkTo, needsRunTimeNames, type UrlLink, type Wanted } from './links.js';
import type { Output } from './output.js';
import type { Source } from './sources.js';
import type { Binding, ModuleRequest } from './syntax.js';
import type { Target } from './targets.js';

/** A facade's URL lists its names, and servers refuse very long URLs. */
const NAMES_PER_FACADE = 150;

interface Part {
  importer: Source;
  request: ModuleRequest;
  target: Target;
  bindings: Binding[];
}

const wantedBy = ({ request, bindings }: Part, isAsWritten: boolean): Wanted => ({
  names: bindings.map(({ importName }) => importName),
  form: isAsWritten && request.isStar ? 'star' : 'static',
  isNative: request.isNative,
});

/** The new text of a statement: its own with another specifier where that will do, or else several. */
export function rewriteStatement(
  context: Context,
  output: Output,
  source: Source,
  request: ModuleRequest,
  target: Target,
): string {
  const whole: Part = { importer: source, request, target, bindings: request.bindings };
  const shortcuts = request.isNative
    ? undefined
    : context.barrels?.trySkip(target, request.bindings);
  if (shortcuts && target.mock) output.mocks.push(target.mock);
  const parts = (shortcuts ?? [whole]).flatMap(part => split(context, part));
  const links = parts.map(part => {
    const asker = askerIn(part.importer, part.request.specifier, part.request.literal[0]);
    const link = linkTo(context, asker, part.target, wantedBy(part, !shortcuts));
    output.add(link, part.target);
    return link;
  });
  const [link] = links;
  const changesClause =
    link?.isFacade &&
    (request.isNative || request.bindings.some(({ importName }) => importName === null));
  if (link && parts[0] === whole && !changesClause)
    return withSpecifier(source.code, request, link.url);
  return links
    .map((each, at) => statementsFor(request.keyword, parts[at]?.bindings ?? [], each))
    .join(';');
}

/** Parts that need different modules: names that exist only at run time, and overlong lists. */
function split(context: Context, part: Part): Part[] {
  const { target, bindings } = part;
  const module = part.request.isNative ? undefined : context.exports.tryModule(target);
  if (module) {
    const isLate = ({ importName }: Binding): boolean =>
      needsRunTimeNames(context, module.file, {
        names: [importName],
        form: 'static',
        isNative: false,
      });
    const late = bindings.filter(isLate);
    if (late.length === 0 || late.length === bindings.length) return [part];
    return [bindings.filter(binding => !late.includes(binding)), late].map(some => ({
      ...part,
      bindings: some,
    }));
  }
  if (bindings.length <= NAMES_PER_FACADE || part.request.isNative) return [part];
  return [
    { ...part, bindings: bindings.slice(0, NAMES_PER_FACADE) },
    ...split(context, { ...part, bindings: bindings.slice(NAMES_PER_FACADE) }),
  ];
}

function withSpecifier(
  code: string,
  { statement, literal: range, assertAt, specifier }: ModuleRequest,
  url: string,
): string {
  const tail =
    assertAt === undefined
      ? code.slice(range[1], statement[1])
      : `${code.slice(range[1], assertAt)}with  ${code.slice(assertAt + 6, statement[1])}`;
  return (
    code.slice(statement[0], range[0]) +
    (url === specifier ? code.slice(...range) : literal(url)) +
    tail
  );
}

function statementsFor(keyword: string, bindings: Binding[], { url, isFacade }: UrlLink): string {
  const from = literal(url);
  if (bindings.length === 0) return `import ${from}`;
  const named = bindings.flatMap(({ importName, as }) => {
    if (importName === null) return isFacade ? `${NAMESPACE_EXPORT} as ${as}` : [];
    return `${/^[a-z_$][\w$]*$/i.test(importName) ? importName : literal(importName)} as ${as}`;
  });
  const namespaces = isFacade
    ? []
    : bindings.filter(({ importName }) => importName === null).map(({ as }) => `* as ${as}`);
  return [...(named.length > 0 ? [`{ ${named.join(', ')} }`] : []), ...namespaces]
    .map(clause => `${keyword} ${clause} from ${from}`)
    .join(';');
}
