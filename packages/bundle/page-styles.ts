// CSS that is read in the encoding of its page.
import { isUtf8 } from 'node:buffer';
import { type Source, unreadSource } from '../load/index.js';
import type { Site } from './build.js';
import { sheetText } from './styles.js';

/** Moves the bytes of a legacy page among the characters for private use, apart from those that it imports. */
const PARKED = 0xf700;

const shifted = (text: string, range: RegExp, by: number): string =>
  text.replace(range, char => String.fromCharCode(char.charCodeAt(0) + by));

/** The content of a `<style>`. What it imports can neither end the element, nor be read in the page's encoding. */
export async function styleText(
  cssOf: (css: string) => Promise<string>,
  written: string,
  isBytes: boolean,
): Promise<string> {
  const built = await cssOf(isBytes ? shifted(written, /[\x80-\xff]/g, PARKED) : written);
  const text = built.replace(/<\/(?=style|noscript)/gi, '<\\/');
  if (!isBytes) return text;
  const escaped = text.replace(
    /[^\0-\x7f\uf780-\uf7ff]/gu,
    char => `\\${char.codePointAt(0)?.toString(16)} `,
  );
  return shifted(escaped, /[\uf780-\uf7ff]/g, -PARKED);
}

/** A linked sheet in a legacy encoding, which only its page names. Returns its name, or undefined for any other sheet. */
export async function tryAddLegacySheet(site: Site, file: string): Promise<string | undefined> {
  const { variant, output } = site;
  if (!/\.css$/i.test(file)) return undefined;
  const bytes = variant.project.disk.bytes(file);
  const written = bytes.toString('latin1');
  if (isUtf8(bytes) || /^(?:\xff\xfe|\xfe\xff|@charset)/.test(written)) return undefined;
  const cssOf = (css: string): Promise<string> => {
    const source: Source = { ...unreadSource(file, css), format: 'css' };
    return sheetText(site, source);
  };
  return output.addAsset(file, Buffer.from(await styleText(cssOf, written, true), 'latin1'));
}
