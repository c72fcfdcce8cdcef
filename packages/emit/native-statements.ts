// Rewrites the `import` and `export … from` statements of a native module.
import { type ImportEdge, tryIdOf, type Variant } from '../graph/index.js';
import { NAMESPACE_EXPORT } from '../protocol/index.js';
import {
  type Binding,
  type Edits,
  inlineSafe,
  literal,
  type ModuleRequest,
} from '../syntax/index.js';
import { type Asked, type ModuleUrl, needsRunTimeNames, urlFor } from './addresses.js';

/** A facade's URL lists its names, and servers refuse very long URLs. */
const NAMES_PER_FACADE = 150;

const askedOf = ({ request, bindings }: ImportEdge): Asked => ({
  names: bindings.map(({ importName }) => importName),
  form: request.isStar ? 'star' : 'static',
});

/** Returns the URL of each import that the statement becomes. */
export async function rewriteStatement(
  variant: Variant,
  request: ModuleRequest,
  edges: ImportEdge[],
  edits: Edits,
): Promise<string[]> {
  const parts: (ModuleUrl & { edge: ImportEdge })[] = [];
  for (const whole of edges)
    for (const edge of await split(variant, whole))
      parts.push({ edge, ...(await urlFor(variant, edge, askedOf(edge))) });
  const [first] = parts;
  const isAsWritten = parts.length === 1 && first?.edge.bindings === request.bindings;
  const hasNamespace = request.bindings.some(({ importName }) => importName === null);
  if (!isAsWritten || (first.isFacade && (hasNamespace || request.phase))) {
    edits.replace(request.statement, statementsOf(request, parts));
  } else if (request.type !== undefined) {
    // Written anew, since it may have the old keyword `assert`.
    const attributes =
      first.isFacade || first.edge.type === undefined ? '' : ` with{type:${literal(request.type)}}`;
    edits.replace(
      [request.literal[0], request.statement[1]],
      `${literal(first.url)}${attributes};`,
    );
  } else if (first.url !== request.specifier) edits.replace(request.literal, literal(first.url));
  return parts.map(({ url }) => url);
}

/** A statement written anew, as one for each of the modules that it comes to. */
export function statementsOf(
  request: ModuleRequest,
  parts: (ModuleUrl & { edge: ImportEdge })[],
): string {
  const statements = parts.map(part => statementsFor(request.keyword, part.edge.bindings, part));
  // A type that is imported only to be exported needs a variable in its place.
  const kept = parts.flatMap(({ edge }) => edge.bindings.map(({ as }) => as));
  const types = request.bindings.filter(
    ({ as }) => request.keyword === 'import' && !kept.includes(as),
  );
  return `${[...statements, ...types.map(({ as }) => `var ${as}`)].join(';')};`;
}

/** Parts that need different modules: names that exist only at run time, and overlong lists. */
async function split(variant: Variant, edge: ImportEdge): Promise<ImportEdge[]> {
  const { bindings } = edge;
  const id = tryIdOf(edge);
  if (id !== undefined && variant.isNative(variant.sources.get(id))) {
    const [early, late] = [[] as Binding[], [] as Binding[]];
    for (const binding of bindings) {
      const asked: Asked = { names: [binding.importName], form: 'static' };
      ((await needsRunTimeNames(variant, id, asked)) ? late : early).push(binding);
    }
    if (late.length === 0 || late.length === bindings.length) return [edge];
    return [early, late].map(some => ({ ...edge, bindings: some }));
  }
  if (bindings.length <= NAMES_PER_FACADE || edge.type !== undefined) return [edge];
  return [
    { ...edge, bindings: bindings.slice(0, NAMES_PER_FACADE) },
    ...(await split(variant, { ...edge, bindings: bindings.slice(NAMES_PER_FACADE) })),
  ];
}

const asName = (name: string): string =>
  /^[\p{ID_Start}_$][\p{ID_Continue}$]*$/u.test(name) ? inlineSafe(name) : literal(name);

function statementsFor(keyword: string, bindings: Binding[], { url, isFacade }: ModuleUrl): string {
  const from = literal(url);
  if (bindings.length === 0) return `import ${from}`;
  const isStar = ({ importName }: Binding): boolean => importName === null && !isFacade;
  const named = bindings
    .filter(binding => !isStar(binding))
    .map(({ importName, as }) => `${asName(importName ?? NAMESPACE_EXPORT)} as ${asName(as)}`);
  const stars = bindings.filter(isStar).map(({ as }) => `* as ${asName(as)}`);
  return [...(named.length > 0 ? [`{ ${named.join(', ')} }`] : []), ...stars]
    .map(clause => `${keyword} ${clause} from ${from}`)
    .join(';');
}
