// PostCSS plugins expect to see the whole sheet. This one goes first, and inlines what it imports
// exactly as barewire does without a config.
import type { AtRule, ChildNode, Helpers, Plugin, Root } from 'postcss';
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

/** A root and the sheets beneath it, each parsed once. */
async function sheetsOf(
  request: LoadRequest,
  entry: Root,
  helpers: Helpers,
): Promise<Map<string, Sheet>> {
  const { project, task, loadOther } = request;
  const lookup = lookupFor(request);
  const texts = new Map([[request.file, '']]);
  const trySheet = async (rule: AtRule, url: string, file: string): Promise<string | undefined> => {
    const found = task.track(() => resolveImport(project, lookup, url, file));
    // No plugin may get to read it.
    if (found.kind === 'miss' && found.isRefusal) {
      const { line, column = 1 } = rule.source?.start ?? {};
      throw compilerFault(request, unloadable(url, found), { file, line, column: column - 1 });
    }
    if (found.kind !== 'file' || !isStyleSheet(found.path)) return undefined;
    const { kind, text } = await loadOther(found.path);
    if (kind === 'css' && !texts.has(found.path)) texts.set(found.path, text);
    return kind === 'css' ? found.path : undefined;
  };
  const sheets = new Map<string, Sheet>();
  for (const [file, css] of texts) {
    if (file !== request.file) task.track(() => project.disk.warnOfEncoding(file));
    const root = file === request.file ? entry : parse(css, file, helpers);
    const imports: Sheet['imports'] = [];
    for (const rule of importRulesIn(root)) {
      const { url = '', conditions = '' } = tryReadImport(rule.params) ?? {};
      const sheet = await trySheet(rule, url, file);
      imports.push({ url, conditions, sheet, isNested: rule.parent !== root });
    }
    sheets.set(file, { root, size: css.length, imports });
  }
  return sheets;
}

export const importsPlugin = (request: LoadRequest): Plugin => ({
  postcssPlugin: 'barewire-imports',
  async Once(entry, helpers) {
    const sheets = await sheetsOf(request, entry, helpers);
    const sheetAt = (file: string): Sheet => sheets.get(file) as Sheet;
    const whole = planImports(request.file, sheetAt);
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
