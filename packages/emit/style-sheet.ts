// A style sheet for the browser, with its imports and URLs resolved.
import { isStyleSheet, type Source } from '../load/index.js';
import { type Failure, tryDecode } from '../project/index.js';
import { isPath, isUrl, type RequestKind } from '../resolve/index.js';
import { cssUrl, rewriteCss } from '../syntax/index.js';
import { tryFailure } from './edge-failures.js';
import { tryJoinUrl } from './import-map.js';
import { idOf } from './import-targets.js';
import { cssMapOf } from './source-maps.js';
import type { Target } from './targets.js';
import { splitSuffix } from './urls.js';
import type { Variant } from './variant.js';

const IMPORT_CONDITIONS =
  /^\s*(layer(?:\(([^)]*)\))?)?\s*(?:supports(\((?:[^()]|\([^()]*\))*\)))?\s*(.*?)\s*$/is;

const isAbsolute = (url: string): boolean => url === '' || url.startsWith('#') || isUrl(url);

/** In CSS a bare name is a path first, and a package second. */
function resolveInCss({ targets }: Variant, url: string, file: string, kind: RequestKind): Target {
  const local = targets.resolve(isPath(url) ? url : `./${url}`, file, kind);
  if (local.kind === 'file' || isPath(url)) return local;
  const named = targets.resolve(url, file, kind);
  return named.kind === 'miss' && url.startsWith('~')
    ? targets.resolve(url.slice(1), file, kind)
    : named;
}

/** The id of the sheet that an `@import` names. */
function trySheet(variant: Variant, url: string, file: string): string | undefined {
  const target = isAbsolute(url) ? undefined : resolveInCss(variant, url, file, 'style');
  return target?.kind === 'file' && isStyleSheet(target.path) ? idOf(target) : undefined;
}

/** The URL from the origin on. */
function rebase(
  variant: Variant,
  url: string,
  file: string,
  urlOf = (found: string): string => variant.urls.plain(found),
): string | undefined {
  if (isAbsolute(url)) return undefined;
  const [pathname, suffix] = splitSuffix(url);
  const target = resolveInCss(variant, tryDecode(pathname) ?? pathname, file, 'import');
  const { urls } = variant;
  return target.kind === 'file' ? urlOf(target.path) + suffix : tryJoinUrl(url, urls.plain(file));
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

/**
 * A sheet as bundlers import it: one text, with its imports inlined and its URLs rebased.
 *
 * @param urlOf The URL of a file that the sheet names.
 */
export function bundleCss(
  variant: Variant,
  entry: Source,
  urlOf?: (file: string) => string,
): BundledCss {
  const hoisted: string[] = [];
  const bundled: BundledCss = {
    css: '',
    map: entry.map && (() => cssMapOf(variant, entry)),
    failures: [],
    misses: [],
  };
  const inline = (source: Source, open: string[]): string => {
    const { file, code, failure } = source;
    if (failure) bundled.failures.push(failure);
    return rewriteCss(failure ? '' : code.replace(/^@charset\s[^;]*;/, ''), {
      url: url => rebase(variant, url, file, urlOf),
      import(url, conditions, offset) {
        const sheet = trySheet(variant, url, file);
        bundled.map = undefined;
        if (sheet !== undefined)
          return open.includes(sheet)
            ? ''
            : underConditions(inline(variant.sources.get(sheet), [...open, sheet]), conditions);
        // The browser fetches what is no file of ours, but only from the top of the sheet.
        hoisted.push(`@import ${cssUrl(rebase(variant, url, file) ?? url)}${conditions};\n`);
        const target = isAbsolute(url) ? undefined : resolveInCss(variant, url, file, 'style');
        const miss =
          target &&
          tryFailure(variant, { specifier: url, importer: source, offset, target }, 'import');
        if (miss) bundled.misses.push(miss);
        return '';
      },
    });
  };
  const body = inline(entry, [entry.id]);
  return { ...bundled, css: hoisted.join('') + body };
}

/** A sheet that the browser loads by itself. Only what names a package or an alias changes. */
export function linkedCss(variant: Variant, css: string, file: string): string {
  const tryMoved = (url: string, found: string | undefined): string | undefined =>
    found === tryJoinUrl(url, variant.urls.plain(file)) || url.startsWith('/') ? undefined : found;
  return rewriteCss(css, {
    url: url => tryMoved(url, rebase(variant, url, file)),
    import(url, conditions) {
      const sheet = trySheet(variant, url, file);
      const moved = tryMoved(url, sheet && variant.urls.plain(sheet));
      return moved && `@import ${cssUrl(moved)}${conditions};`;
    },
  });
}

function underConditions(css: string, conditions: string): string {
  const [, layer, layerName = '', supports, media] = IMPORT_CONDITIONS.exec(conditions) ?? [];
  const rules = [
    layer && `@layer ${layerName}`,
    supports && `@supports ${supports}`,
    media && `@media ${media}`,
  ];
  return rules.reduce<string>((inner, rule) => (rule ? `${rule} {\n${inner}\n}` : inner), css);
}
