// The script tags of the pages that Vite builds. Vite leaves a classic script alone, so barewire builds
// what aliases put in its place, as in a build of its own.
import path from 'node:path';
import { type Engine, type Swap, tryIdOf } from '../graph/index.js';
import { splitId } from '../load/index.js';
import { escapeHtml } from '../page/index.js';
import { Edits, literal } from '../syntax/index.js';
import { LENT, loaderOf, type Site } from './build.js';
import { addClassicScript } from './classic-scripts.js';
import { borrowingCode } from './go-betweens.js';
import { Output } from './output.js';
import { tryClassicFile } from './page-files.js';
import { crawlPage } from './site.js';
import { type BuiltSwaps, buildSwaps, checkScripts, rewriteScripts } from './swaps.js';

/** Stands for the URL of the output folder. Vite leaves a URL of another site as it is. */
export const OUTPUT_MARK = 'https://barewire.invalid/';
/** Ahead of the name of a module that is made up here. */
const MADE_UP = 'barewire-lent:';

const keyOf = ({ key, edge, globals, amdId }: Swap): string =>
  JSON.stringify([key, tryIdOf(edge), globals, amdId]);

export class GuestPages {
  readonly #site: Site;
  readonly #swaps = new Map<string, Swap>();
  #built: BuiltSwaps = { files: new Map(), lenders: new Map() };
  readonly #madeUp = new Map<string, string>();

  /** @param engine Its base is relative, so that the scripts run under any base of Vite's. */
  constructor(engine: Engine, publicFiles: Iterable<string>, target: Site['target']) {
    const output = new Output(engine.project);
    output.urlOf = name => OUTPUT_MARK + path.posix.join('assets', name);
    for (const name of publicFiles) output.publicFiles.add(name);
    const variant = engine.variantFor('', undefined);
    this.#site = { engine, variant, output, target, sourcemap: false };
  }

  /** What Vite is to emit, by path. */
  get files(): Output['files'] {
    return this.#site.output.files;
  }

  /** Call it before Vite loads a module, since one that a script holds must not be bundled again. */
  async prepare(files: string[]): Promise<void> {
    const { engine } = this.#site;
    const pages = await Promise.all(files.map(file => crawlPage(engine, file)));
    const added = await checkScripts(this.#site, pages);
    await this.#build([...pages.flatMap(({ page }) => page.scripts.swaps), ...added.flat()]);
  }

  /** A page with its tags pointed at barewire's files, under {@link OUTPUT_MARK}. */
  async rewrite(file: string, html: string): Promise<string> {
    const site = this.#site;
    const { engine, output } = site;
    const sitePage = await crawlPage(engine, file, html);
    const { page } = sitePage;
    const [added = []] = await checkScripts(site, [sitePage]);
    const built = await this.#build([...page.scripts.swaps, ...added]);
    const edits = new Edits(html);
    for (const attribute of page.outline.fileAttributes) {
      const script = tryClassicFile(page, attribute);
      const url = script && output.urlOf(await addClassicScript(site, script), '');
      if (url) edits.replace(attribute.range, `src="${escapeHtml(url)}"`);
    }
    for (const name of new Set(await rewriteScripts(site, page, edits, added, built)))
      edits.insert(
        page.outline.headEnd,
        `<link rel="stylesheet" href="${output.urlOf(name, '')}">`,
      );
    return edits.toString();
  }

  /** For the modules that stand between Vite's chunks and those scripts. */
  tryResolve(specifier: string): string | undefined {
    return specifier.startsWith(MADE_UP) ? `\0${specifier}` : undefined;
  }

  /**
   * What stands for a module that one of the scripts holds.
   *
   * @param hasCommonJs Whether the bundler can load CommonJS in this file.
   * @param isRollup It can read named exports from an object, but no CommonJS that is made up.
   */
  tryLoad(
    id: string,
    hasCommonJs: boolean,
    isRollup: boolean,
  ): { code: string } | Promise<{ code: string }> | undefined {
    const text = this.#madeUp.get(id);
    if (text !== undefined) return { code: text };
    const { variant, output } = this.#site;
    const lender = this.#built.lenders.get(id);
    if (lender === undefined) return undefined;
    const source = variant.sources.get(id);
    const url = output.urlOf(lender, '');
    const isModule = source.format === 'module';
    if (isRollup && (isModule || !hasCommonJs)) {
      const load = `import${literal(url)};${LENT}.url??=import.meta.url;export const $lent=${loaderOf(variant, id)}();`;
      const code = isModule ? load : `${load}export default $lent?.__esModule?$lent.default:$lent;`;
      return Object.assign({ code }, { syntheticNamedExports: '$lent' });
    }
    const madeUp = (end: string, code: string): string => {
      const name = MADE_UP + variant.urls.canonical(splitId(id)[0]) + end;
      this.#madeUp.set(`\0${name}`, code);
      return name;
    };
    return borrowingCode(this.#site, source, url, madeUp).then(code => ({ code }));
  }

  /** A page that a plugin has changed has other swaps than it had on disk, though mostly to the same effect. */
  async #build(swaps: Swap[]): Promise<BuiltSwaps> {
    const lacking = swaps.filter(swap => !this.#swaps.has(keyOf(swap)));
    for (const swap of lacking) this.#swaps.set(keyOf(swap), swap);
    if (lacking.length > 0) this.#built = await buildSwaps(this.#site, [...this.#swaps.values()]);
    const { files, lenders } = this.#built;
    const pairs = swaps.flatMap(swap => {
      const file = files.get(this.#swaps.get(keyOf(swap)) as Swap);
      return file ? [[swap, file] as const] : [];
    });
    return { files: new Map(pairs), lenders };
  }
}
