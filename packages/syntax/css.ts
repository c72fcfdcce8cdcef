// Finds the imports and URLs of a style sheet.

const STRING = String.raw`"(?:[^"\\\n]|\\[^])*"|'(?:[^'\\\n]|\\[^])*'`;
const URL_TOKEN = String.raw`url\(\s*(?:${STRING}|(?:[^)\\\s"']|\\.)*)\s*\)`;
const TOKENS = new RegExp(
  String.raw`\/\*[^]*?\*\/|${STRING}|@import\s*(${URL_TOKEN}|${STRING})([^;]*);?|image-set\(((?:[^()]|\([^()]*\))*)\)|(?<![\w-])(${URL_TOKEN})`,
  'gi',
);
const IMAGE_OPTIONS = new RegExp(String.raw`type\([^)]*\)|(${URL_TOKEN}|${STRING})`, 'gi');

/** Each returns the new text, or undefined to leave it. */
export interface CssVisitor {
  /** Returns a URL. */
  url?(url: string, offset: number): string | undefined;
  /** Returns what replaces the whole rule. */
  import?(url: string, conditions: string, offset: number): string | undefined;
}

const urlIn = (token: string): string =>
  token
    .replace(/^url\(\s*|\s*\)$/gi, '')
    .replace(/^["']|["']$/g, '')
    .replace(/\\([^\da-f])/gi, '$1');

/** Safe inside a `<style>` too. */
export const cssUrl = (url: string): string => `url(${JSON.stringify(url).replaceAll('<', '%3C')})`;

export function rewriteCss(css: string, visitor: CssVisitor): string {
  const rewriteUrl = (token: string, offset: number): string => {
    const url = visitor.url?.(urlIn(token), offset);
    return url === undefined ? token : cssUrl(url);
  };
  type Group = string | undefined;
  return css.replace(
    TOKENS,
    (token, imported: Group, conditions: Group, images: Group, url: Group, offset: number) => {
      if (imported !== undefined)
        return visitor.import?.(urlIn(imported), conditions ?? '', offset) ?? token;
      if (url !== undefined) return rewriteUrl(url, offset);
      if (images === undefined) return token;
      const options = images.replace(IMAGE_OPTIONS, (option, image: Group) =>
        image === undefined ? option : rewriteUrl(image, offset),
      );
      return `image-set(${options})`;
    },
  );
}
