// A style sheet for the browser, with its imports and URLs resolved.
import { createFailure, explanationOf, type Failure, Task } from '../disk/index.js';
import {
  composedTarget,
  idOf,
  type Target,
  tryFailure,
  tryJoinUrl,
  type Variant,
} from '../graph/index.js';
import {
  type ImportPlan,
  isComposed,
  isExternal,
  isStyleSheet,
  placeOf,
  planImports,
  type PlannedImport,
  resolveImport,
  type Source,
  tryResolveUrl,
} from '../load/index.js';
import {
  blocksFor,
  closedCss,
  type CssImport,
  hoistedImport,
  importRule,
  importsIn,
  rewriteCss,
} from '../syntax/index.js';
import { cssMapOf } from './source-maps.js';

/** Each costs a pass over its sheet, and nobody reads more. */
const MAX_MISSES = 20;

function targetOf({ project, targets }: Variant, url: string, file: string): Target {
  return isComposed(url)
    ? composedTarget(targets, url, file)
    : resolveImport(project, targets, url, file);
}

const trySheetId = (target: Target): string | undefined =>
  target.kind === 'file' && isStyleSheet(target.path) ? idOf(target) : undefined;

/** The URL from the origin on. */
function tryRebased(
  { project, targets, urls }: Variant,
  url: string,
  file: string,
  urlOf = (found: string): string => urls.canonical(found),
): string | undefined {
  if (isExternal(url)) return undefined;
  const found = tryResolveUrl(project, targets, url, file);
  return found ? urlOf(found.path) + found.suffix : tryJoinUrl(url, urls.canonical(file));
}

export interface BundledCss {
  css: string;
  /** Undefined where inlining has moved lines. */
  map: (() => object) | undefined;
  /** The faults in the sheets that it imports. */
  failures: Failure[];
  /** The imports that name no file. Other middleware may yet serve them. */
  misses: Failure[];
}

export interface BundleOptions {
  /** The URL of a file that the sheet names. */
  urlOf?: (file: string) => string;
  /** The ids of the composed sheets that the page applies by themselves. */
  applied?: string[];
  /** Is told of each `url()` that names no file. */
  onMissingUrl?: (url: string, sheet: Source, offset: number) => void;
}

interface Sheet {
  source: Source;
  code: string;
  size: number;
  imports: (CssImport & PlannedImport & { target: Target })[];
}

function readSheet(variant: Variant, source: Source): Sheet {
  const code = source.failure ? '' : source.code;
  const imports = importsIn(code).map(rule => {
    const target = targetOf(variant, rule.url, source.file);
    return { ...rule, target, sheet: trySheetId(target), isComposed: isComposed(rule.url) };
  });
  return { source, code, size: code.length, imports };
}

/** A sheet as bundlers import it: one text, with its imports inlined and its URLs rebased. */
export async function bundleCss(
  variant: Variant,
  entry: Source,
  options: BundleOptions = {},
  task = new Task(variant.project.disk),
): Promise<BundledCss> {
  const sheets = new Map([[entry.id, task.track(() => readSheet(variant, entry))]]);
  for (const { imports } of sheets.values()) {
    for (const { sheet: id, isComposed } of imports) {
      if (id === undefined || sheets.has(id) || (isComposed && options.applied?.includes(id)))
        continue;
      const source = await variant.sources.load(id, task);
      task.track(() => {
        task.disk.warnOfEncoding(source.file);
        sheets.set(id, readSheet(variant, source));
      });
    }
  }
  return task.track(() => joinSheets(variant, entry, sheets, options));
}

function joinSheets(
  variant: Variant,
  entry: Source,
  sheets: ReadonlyMap<string, Sheet>,
  { urlOf, applied = [], onMissingUrl }: BundleOptions,
): BundledCss {
  const { project, targets } = variant;
  const sheetAt = (id: string): Sheet => sheets.get(id) as Sheet;
  const isApplied = ({ sheet = '', isComposed }: PlannedImport): boolean =>
    isComposed === true && applied.includes(sheet);
  let whole: ImportPlan;
  try {
    whole = planImports(entry.id, id => {
      const { size, imports } = sheetAt(id);
      return {
        size,
        imports: imports.map(rule => (isApplied(rule) ? { ...rule, sheet: undefined } : rule)),
      };
    });
  } catch (error) {
    const [place, cause] = [placeOf(entry, undefined, ''), explanationOf(error)];
    const failure = createFailure(project.disk, place, 'cannot load this file.', cause);
    return { css: '', map: undefined, failures: [failure], misses: [] };
  }

  const hoisted: string[] = [];
  const inline = (plan: ImportPlan, chain: string[]): string => {
    const { source, code, imports } = sheetAt(plan.sheet);
    let next = 0;
    return rewriteCss(code, {
      url(url, offset) {
        if (onMissingUrl && !isExternal(url) && !tryResolveUrl(project, targets, url, source.file))
          onMissingUrl(url, source, offset);
        return tryRebased(variant, url, source.file, urlOf);
      },
      import({ url, conditions }) {
        const [rule, inner] = [imports[next], plan.imports[next++]];
        if (inner) return underConditions(inline(inner, [...chain, conditions]), conditions);
        if (rule?.sheet !== undefined || rule?.target.kind === 'empty') return '';
        // The browser fetches what is no sheet of ours, but only from the top.
        const address =
          rule?.target.kind === 'url' && !url.startsWith('/')
            ? rule.target.url
            : tryRebased(variant, url, source.file, urlOf);
        hoisted.push(`${hoistedImport(address ?? url, [...chain, conditions])}\n`);
        return '';
      },
    }).replace(/^@charset\s[^;]*;/, '');
  };
  const body = inline(whole, []);
  const { code, imports } = sheetAt(entry.id);
  // Statements above the first import give the order of layers.
  const preamble = code.slice(0, imports[0]?.offset ?? 0).replace(/^@charset\s[^;]*;/, '');
  const top = preamble.includes('{') || !body.startsWith(preamble) ? 0 : preamble.length;
  return {
    css: body.slice(0, top) + hoisted.join('') + body.slice(top),
    map: imports.every(isApplied) ? entry.map && (() => cssMapOf(variant, entry)) : undefined,
    failures: [...sheets.values()].flatMap(({ source }) => source.failure ?? []),
    misses: missesIn(variant, [...sheets.values()]),
  };
}

function missesIn(variant: Variant, sheets: Sheet[]): Failure[] {
  return sheets
    .flatMap(({ source, imports }) =>
      imports.map(({ url, offset, target }) => ({
        specifier: url,
        importer: source,
        offset,
        target,
      })),
    )
    .filter(({ target }) => target.kind === 'miss')
    .slice(0, MAX_MISSES)
    .flatMap(edge => tryFailure(variant, edge, 'import') ?? []);
}

const underConditions = (css: string, conditions: string): string =>
  blocksFor(conditions).reduce(
    (inner, { name, params }) => `@${name} ${params} {\n${inner}\n}`,
    closedCss(css),
  );

/** A sheet that the browser loads by itself. Only what names a package or an alias changes. */
export function linkedCss(variant: Variant, css: string, file: string): string {
  const tryMoved = (url: string, found: string | undefined): string | undefined =>
    found === undefined ||
    url.startsWith('/') ||
    found === tryJoinUrl(url, variant.urls.canonical(file))
      ? undefined
      : found;
  return rewriteCss(css, {
    url: url => tryMoved(url, tryRebased(variant, url, file)),
    import({ url, conditions }) {
      const target = targetOf(variant, url, file);
      if (target.kind === 'empty') return '';
      const sheet = trySheetId(target);
      const remote = target.kind === 'url' && !isExternal(url) ? target.url : undefined;
      const moved = tryMoved(url, sheet === undefined ? remote : variant.urls.canonical(sheet));
      return moved && importRule(moved, conditions);
    },
  });
}
