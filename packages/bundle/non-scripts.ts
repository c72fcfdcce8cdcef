// JSON, sheets and assets as the bundler gets them.
import type { SourceDescription } from 'rolldown';
import { hasFlag, type Source } from '../load/index.js';
import { literal } from '../syntax/index.js';
import type { Build } from './build.js';
import { isPlainSheet, isValue } from './rolldown-ids.js';
import { sheetText } from './styles.js';

export const commonJs = (exports: string): SourceDescription => ({
  code: `module.exports=${exports};`,
});

/** Stands for the URL of the folder of assets, which only the browser knows. */
const ASSETS_MARK = 'barewire-assets:';

/** A sheet as text or as an object. Its URLs must hold in any page. */
async function sheetValue(build: Build, source: Source): Promise<SourceDescription> {
  const { variant, output } = build;
  const urlOf = (name: string): string =>
    variant.project.isRelative ? ASSETS_MARK + name : output.urlOf(name, '/');
  const text = literal(await sheetText(build, source, urlOf)).replaceAll(
    ASSETS_MARK,
    '"+new URL(".",import.meta.url).href+"',
  );
  return {
    code: hasFlag(source.suffix, 'sheet')
      ? `const sheet=new CSSStyleSheet();sheet.replaceSync(${text});export default sheet;`
      : `export default ${text};`,
  };
}

/** Undefined for a script. */
export function tryNonScript(
  build: Build,
  source: Source,
): SourceDescription | Promise<SourceDescription> | undefined {
  const { output } = build;
  const { format, code, file, classNames = {} } = source;
  if (format === 'json') return { code, moduleType: 'json' };
  if (isPlainSheet(source)) return { code: 'export default {};' };
  if (format === 'css')
    return isValue(source) ? sheetValue(build, source) : commonJs(literal(classNames));
  return isValue(source)
    ? { code: `export default new URL(${literal(output.copyAsset(file))},import.meta.url).href;` }
    : undefined;
}
