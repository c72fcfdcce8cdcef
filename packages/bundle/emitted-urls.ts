// The marks by which a plugin's code asks for the URL of a file that it has emitted.
import type { Source } from '../load/index.js';
import type { Edits } from '../syntax/index.js';
import type { Build, UrlsToFill } from './build.js';

const ROLLUP_MARK = /^ROLL(?:UP|DOWN)_FILE_URL_(.+)/;
/** It stands inside a string, and may carry a query. */
const VITE_MARK = /__VITE_ASSET__([\w$]+?)__(?:\$_(.*?)__)?/g;

const absoluteUrl = (code: string): string => `new URL(${code},import.meta.url).href`;

export function emittedUrlsIn(
  { variant, output }: Build,
  { code, syntax }: Source,
  edits: Edits,
): UrlsToFill[] {
  const ofRollup = syntax.globals.flatMap(({ start, path, ends }): UrlsToFill[] => {
    const reference = path[0] === 'import' && ROLLUP_MARK.exec(path[2] ?? '')?.[1];
    const fill = ([url = '']: string[]): void =>
      edits.replace([start, ends[2] ?? start], absoluteUrl(url));
    return reference ? [{ files: [reference], use: 'emitted', fill }] : [];
  });
  const ofVite = [...code.matchAll(VITE_MARK)].map((match): UrlsToFill => {
    const { 0: mark, 1: reference = '', 2: query = '', index } = match;
    const fill = ([url = '']: string[]): void => {
      const text = variant.project.isRelative
        ? `"+${absoluteUrl(url)}+"`
        : output.urlOf(JSON.parse(url) as string, '/').replaceAll("'", '%27');
      edits.replace([index, index + mark.length], text + query);
    };
    return { files: [reference], use: 'emitted', fill };
  });
  return [...ofRollup, ...ofVite];
}
