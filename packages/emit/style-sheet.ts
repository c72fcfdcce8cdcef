// A style sheet as bundlers import it: one text, with its imports inlined and its URLs rebased.
import { isPath, isUrl, type Resolution } from '../resolve/index.js';
import { tryJoinUrl } from './import-map.js';
import type { Variant } from './variant.js';

const STRING = String.raw`"(?:[^"\\\n]|\\[^])*"|'(?:[^'\\\n]|\\[^])*'`;
const URL_TOKEN = String.raw`url\(\s*(?:${STRING}|(?:[^)\\\s"']|\\.)*)\s*\)`;
const TOKENS = new RegExp(
  String.raw`\/\*[^]*?\*\/|${STRING}|@charset\s[^;]*;|@import\s*(${URL_TOKEN}|${STRING})([^;]*);?|image-set\(((?:[^()]|\([^()]*\))*)\)|(?<![\w-])(${URL_TOKEN})`,
  'gi',
);
const IMAGE_OPTIONS = new RegExp(String.raw`type\([^)]*\)|(${URL_TOKEN}|${STRING})`, 'gi');
const IMPORT_CONDITIONS =
  /^\s*(layer(?:\(([^)]*)\))?)?\s*(?:supports(\((?:[^()]|\([^()]*\))*\)))?\s*(.*?)\s*$/is;

const urlIn = (token: string): string =>
  token
    .replace(/^url\(\s*|\s*\)$/gi, '')
    .replace(/^["']|["']$/g, '')
    .replace(/\\([^\da-f])/gi, '$1');

export function bundleCss(variant: Variant, entry: string): string {
  const { project, sources, targets, urls } = variant;
  const hoisted: string[] = [];

  /** In CSS a bare name is a path first, and a package second. */
  const resolve = (url: string, file: string): Resolution => {
    const local = targets.resolve(isPath(url) ? url : `./${url}`, file);
    return local.kind === 'file' || isPath(url)
      ? local
      : targets.resolve(url.replace(/^~/, ''), file);
  };

  const rebase = (token: string, file: string): string => {
    const url = urlIn(token);
    if (url === '' || url.startsWith('#') || isUrl(url)) return token;
    const target = resolve(url, file);
    const rebased =
      target.kind === 'file'
        ? urls.plain(target.path) + (target.suffix ?? '')
        : tryJoinUrl(url, urls.plain(file));
    return `url(${JSON.stringify(rebased ?? url)})`;
  };

  const trySheet = (url: string, file: string): string | undefined => {
    if (isUrl(url)) return undefined;
    const found = [url, `${url}.css`]
      .map(name => resolve(name, file))
      .flatMap(target => (target.kind === 'file' ? target.path : []));
    const style = found
      .map(other => project.manifests.tryOwnerOf(other))
      .find(pkg => pkg?.name === url.replace(/^~/, ''));
    const styled =
      typeof style?.manifest.style === 'string'
        ? resolve(`${style.name}/${style.manifest.style}`, file)
        : undefined;
    return (
      found.find(other => other.endsWith('.css')) ??
      (styled?.kind === 'file' ? styled.path : undefined)
    );
  };

  const inline = (file: string, open: string[]): string =>
    sources
      .get(file)
      .code.replace(
        TOKENS,
        (token, imported?: string, conditions = '', images?: string, url?: string) => {
          if (url !== undefined) return rebase(url, file);
          if (images !== undefined) {
            return `image-set(${images.replace(IMAGE_OPTIONS, (option, image?: string) => (image === undefined ? option : rebase(image, file)))})`;
          }
          if (imported === undefined) return token.startsWith('@') ? '' : token;
          const sheet = trySheet(urlIn(imported), file);
          // The browser fetches what is no file of ours, but only from the top of the sheet.
          if (sheet === undefined)
            hoisted.push(`@import ${rebase(imported, file)}${conditions as string};\n`);
          return sheet === undefined || open.includes(sheet)
            ? ''
            : underConditions(inline(sheet, [...open, sheet]), conditions as string);
        },
      );

  const body = inline(entry, [entry]);
  return hoisted.join('') + body;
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
