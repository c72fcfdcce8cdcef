// PostCSS plugins expect to see the whole sheet. This one goes first, and inlines what it imports
// exactly as barewire does without a config.
import type { AtRule, ChildNode, Helpers, Plugin, Root } from 'postcss';
import { mapTogether } from '../../disk/index.js';
import { blocksFor, hoistedImport, tryReadImport } from '../../syntax/index.js';
import { isStyleSheet, type LoadRequest } from '../loader.js';
import { compilerFault, unloadable } from './compilers.js';
import { type ImportPlan, planImports, type PlannedImport } from './import-plan.js';
import { lookupFor, resolveImport } from './resolve.js';

interface Sheet {
  root: Root;
  size: number;
  imports: (PlannedImport & { url: string })[];
}

/** PostCSS would otherwise read the file that a `sourceMappingURL` names. */
export const NO_PREVIOUS_MAP = { inline: false, annotation: false, prev: false };

function importRulesIn(root: Root): AtRule[] {
  const rules: AtRule[] = [];
  root.walkAtRules(/^import$/i, rule => {
    if (!rule.nodes && tryReadImport(rule.params)) rules.push(rule);
  });
  return rules;
}

const isPreamble = (node: ChildNode): boolean =>
  node.type === 'comment' ||
  (node.type === 'atrule' && !node.nodes && /^(?:charset|layer)$/i.test(node.name));

function parse(css: string, from: string, { postcss, result }: Helpers): Root {
  const { parser, syntax } = result.opts;
  const own = (typeof parser === 'object' ? parser.parse : parser) ?? syntax?.parse;
  return (own ?? postcss.parse)(css, { from, map: NO_PREVIOUS_MAP }) as Root;
}

/** The sheets beneath a root, each parsed once. Throws {@link Pending} while one is being loaded. */
function sheetsOf(request: LoadRequest, entry: Root, helpers: Helpers): (file: string) => Sheet {
  const { project, next } = request;
  const lookup = lookupFor(request);
  const trySheet = (rule: AtRule, url: string, file: string): string | undefined => {
    const found = resolveImport(project, lookup, url, file);
    // No plugin may get to read it.
    if (found.kind === 'miss' && found.isRefusal) {
      const { line, column = 1 } = rule.source?.start ?? {};
      throw compilerFault(request, unloadable(url, found), { file, line, column: column - 1 });
    }
    const isSheet = found.kind === 'file' && isStyleSheet(found.path);
    return isSheet && next(found.path).kind === 'css' ? found.path : undefined;
  };
  const sheets = new Map<string, Sheet>();
  return file => {
    const known = sheets.get(file);
    if (known) return known;
    const css = file === request.file ? '' : next(file).text;
    if (file !== request.file) project.disk.warnOfEncoding(file);
    const root = file === request.file ? entry : parse(css, file, helpers);
    const imports = mapTogether(importRulesIn(root), rule => {
      const { url = '', conditions = '' } = tryReadImport(rule.params) ?? {};
      return { url, conditions, sheet: trySheet(rule, url, file), isNested: rule.parent !== root };
    });
    const sheet = { root, size: css.length, imports };
    sheets.set(file, sheet);
    return sheet;
  };
}

export const importsPlugin = (request: LoadRequest): Plugin => ({
  postcssPlugin: 'barewire-imports',
  async Once(entry, helpers) {
    const sheetAt = sheetsOf(request, entry, helpers);
    const whole = await request.task.read(() => planImports(request.file, sheetAt));
    const hoisted: AtRule[] = [];

    const inline = (root: Root, plan: ImportPlan, chain: string[]): void => {
      const { imports } = sheetAt(plan.sheet);
      for (const [at, rule] of importRulesIn(root).entries()) {
        const { url = '', conditions = '', sheet } = imports[at] ?? {};
        const inner = plan.imports[at];
        if (inner) {
          const copy = sheetAt(inner.sheet).root.clone();
          copy.walkAtRules(/^charset$/i, charset => void charset.remove());
          inline(copy, inner, [...chain, conditions]);
          const { source } = rule;
          const { nodes } = copy;
          copy.removeAll();
          const wrapped = blocksFor(conditions).reduce<ChildNode[]>(
            (inside, block) => [helpers.atRule({ ...block, source, nodes: [] }).append(inside)],
            nodes,
          );
          rule.after(wrapped);
        } else if (sheet === undefined) {
          // It is left to a later plugin, or to the browser, which heeds it only at the top.
          const isAsWritten = chain.every(outer => outer === '');
          const moved = hoistedImport(url, [...chain, conditions]).slice('@import '.length, -1);
          hoisted.push(rule.clone({ params: isAsWritten ? rule.params : moved }));
        }
        rule.remove();
      }
    };
    const preamble = entry.nodes[entry.nodes.findIndex(node => !isPreamble(node)) - 1];
    inline(entry, whole, []);
    if (preamble) preamble.after(hoisted);
    else entry.prepend(hoisted);
  },
});
