// Vite shows its plugins a package only as an ES module, so they add imports to any script. In
// CommonJS one would change the format, and the module would lose its exports.
import { literal, parseEstree, tryLex, tryScanCommonJs } from '../../syntax/index.js';

interface Statement {
  type: string;
  start: number;
  end: number;
  source: { value: string };
  specifiers: {
    type: string;
    local: { name: string };
    imported?: { name?: string; value?: string };
  }[];
}

function requireCode({ source, specifiers }: Statement): string {
  const required = `require(${literal(source.value)})`;
  const declarations = specifiers.map(({ type, local, imported }) => {
    const name = imported?.name ?? imported?.value ?? 'default';
    if (type === 'ImportNamespaceSpecifier') return `var ${local.name}=${required};`;
    if (name !== 'default') return `var ${local.name}=${required}[${literal(name)}];`;
    return `var ${local.name}=(m=>m?.__esModule?m.default:m)(${required});`;
  });
  return declarations.join('') || `${required};`;
}

/** What plugins made of a script, with `require` for the imports that they have added to CommonJS. */
export function keptCommonJs(before: string, after: string): string {
  const lexed = tryLex(after);
  if (!lexed?.hasModuleSyntax || lexed.exports.length > 0 || after.includes('import.meta'))
    return after;
  if (tryLex(before)?.hasModuleSyntax !== false || !tryScanCommonJs(before)?.mentionsCommonJs)
    return after;
  let statements: Statement[];
  try {
    statements = (parseEstree(after, { allowReturnOutsideFunction: true }) as { body: Statement[] })
      .body;
  } catch {
    // The fault is told when the module is read.
    return after;
  }
  const imports = statements.filter(({ type }) => type === 'ImportDeclaration');
  let rest = after;
  for (const { start, end } of imports.toReversed())
    rest = rest.slice(0, start) + rest.slice(start, end).replace(/.+/g, '') + rest.slice(end);
  // Imports are hoisted. Every line stays where it was.
  return imports.map(requireCode).join('') + rest.replace(/^#!/, '//');
}
