// Opens pages under two environments, and gathers what differs.
import { gzipSync } from 'node:zlib';
import type { BrowserContext } from 'puppeteer-core';
import { BarewireError, isDependency } from '../../disk/index.js';
import { withParam } from '../../graph/index.js';
import { VARIANT_PARAM } from '../../protocol/index.js';
import { isUrl } from '../../resolve/index.js';
import type { Service } from '../../server/index.js';
import { type PageError, Visit } from './browser.js';
import { MemberSearch } from './missing.js';
import { type FramePlace, PageCode, type Script } from './page-code.js';
import { type Pair, pairsOf } from './pairs.js';
import type { Finding, Location, Report } from './report.js';

type Side = 'before' | 'after';
type Both<T> = Record<Side, T>;

const SIDES = ['before', 'after'] as const;

const both = async <T>(make: (side: Side) => Promise<T>): Promise<Both<T>> => {
  const [before, after] = await Promise.all([make('before'), make('after')]);
  return { before, after };
};

/** Findings by their content, each with the pages on which it holds. */
class Findings<T extends object> {
  readonly #all = new Map<string, Finding<T>>();

  add(item: T, page: string): void {
    const key = JSON.stringify(item);
    const finding = this.#all.get(key) ?? { ...item, pages: [] };
    if (!finding.pages.includes(page)) finding.pages.push(page);
    this.#all.set(key, finding);
  }

  get list(): Finding<T>[] {
    return [...this.#all.values()];
  }
}

const byPlace = (a: Location, b: Location): number =>
  a.file.localeCompare(b.file) ||
  (a.line ?? 0) - (b.line ?? 0) ||
  (a.column ?? 0) - (b.column ?? 0);

export class Comparison {
  readonly #pages: string[] = [];
  readonly #swapped = new Findings<{ from: string; to: string }>();
  readonly #errors = new Findings<Location & { message: string }>();
  readonly #missing = new Findings<Location & { member: string }>();
  readonly #search = new MemberSearch();
  readonly #warnings = new Set<string>();
  /** The scripts that each environment has loaded, by name. */
  readonly #loaded: Both<Map<string, Script>> = { before: new Map(), after: new Map() };

  /** @param contexts Each environment has cookies and storage of its own. */
  constructor(
    private readonly service: Service,
    private readonly origin: string,
    private readonly environment: string,
    private readonly contexts: Both<BrowserContext>,
  ) {}

  /** Resolves to the URLs that the page links to. */
  async add(url: string): Promise<string[]> {
    const { origin, service } = this;
    const urls = { before: url, after: withParam(url, VARIANT_PARAM, this.environment) };
    const visits = await both(side => Visit.start(this.contexts[side], origin + urls[side]));
    const { before, after } = await both(side => PageCode.tryOf(service, visits[side], origin));
    if (!before || visits.before.status >= 400)
      throw new BarewireError(
        `${url} is no page of the site${visits.before.status >= 400 ? `: it answers with ${visits.before.status}` : ''}.`,
        'Name the pages to compare by their files or their paths, and start the backend, if there is one.',
      );
    this.#pages.push(url);
    const links = await visits.before.links();
    const landed = before.shorten(origin + (before.pages[0]?.request.url ?? ''));
    if (landed !== url)
      this.#warnings.add(`${url} has led to ${landed}, which was compared in its place.`);
    if (after) await this.#compare(url, visits, { before, after });
    else
      this.#errors.add(
        { file: url, message: `The page answers with ${visits.after.status}.` },
        url,
      );
    await both(side => visits[side].close());
    return links;
  }

  async #compare(url: string, visits: Both<Visit>, codes: Both<PageCode>): Promise<void> {
    const pairs = pairsOf(codes.before, codes.after, this.origin);
    for (const { from, to } of pairs) this.#swapped.add({ from, to }, url);
    for (const side of SIDES)
      for (const script of codes[side].scripts)
        if (script.kind !== 'inline') this.#loaded[side].set(script.name, script);
    for (const [script, hasCome] of visits.before.asked)
      if (!hasCome)
        this.#warnings.add(
          `${codes.before.shorten(script)} did not load under the default, so this comparison is not whole.`,
        );

    // A replacement may be a module of the site's that wraps a package.
    const shared = new Set(codes.before.scripts.map(({ name }) => name));
    const brought = codes.after.scripts.filter(
      ({ name, kind }) => kind === 'module' && !shared.has(name),
    );
    const isLibrary = (name: string): boolean =>
      brought.some(script => script.name === name) ||
      pairs.some(pair => this.#isPartOf(pair, name));
    const locate = (
      code: PageCode,
      { message, frames }: PageError,
    ): Location & { message: string } => {
      const places = frames.flatMap(frame => code.tryPlaceOf(frame) ?? []);
      // What a library throws is the fault of the call that led into it.
      const place = places.find(({ file }) => !isLibrary(file)) ?? places[0];
      return { ...(place ? this.#locationOf(place) : { file: url }), message };
    };
    const known = new Set(
      visits.before.errors.map(error => JSON.stringify(locate(codes.before, error))),
    );
    for (const error of visits.after.errors.map(each => locate(codes.after, each)))
      if (!known.has(JSON.stringify(error))) this.#errors.add(error, url);

    // An error may have kept a script from loading, so those of both environments are searched.
    const names = new Set(codes.after.scripts.map(({ name }) => name));
    const scripts = [
      ...codes.after.scripts,
      ...codes.before.scripts.filter(({ name, kind }) => kind === 'classic' && !names.has(name)),
    ];
    const builtInNames = new Set(await visits.before.builtInNames());
    const shapes = await both(side => visits[side].describe(pairs.map(pair => pair[side])));
    for (const [at, pair] of pairs.entries()) {
      const [before, after] = [shapes.before[at], shapes.after[at]];
      if (!before || !after) {
        const message = `${before ? pair.to : pair.from} did not load, so the members of the two cannot be compared.`;
        if (pair.hasMembers) this.#errors.add({ file: url, message }, url);
        continue;
      }
      const others = scripts.filter(
        script => !this.#isPartOf(pair, script.name) && !brought.includes(script),
      );
      const askChains = () => visits.before.chainsOf(at, before.instance);
      const uses = await this.#search.missingUses(
        others,
        pair,
        { before, after, builtInNames },
        askChains,
      );
      for (const { member, place } of uses)
        this.#missing.add({ ...this.#locationOf(place), member }, url);
    }
  }

  /** A library of npm's has more files than its first. */
  #isPartOf({ own }: Pair, name: string): boolean {
    const { manifests } = this.service.engine.project;
    const tryOwner = (file: string) =>
      isDependency(file) ? manifests.tryOwnerOf(file) : undefined;
    return own.some(file => file === name || (tryOwner(file) ?? false) === tryOwner(name));
  }

  #locationOf({ file, text, offset, isWholeLine }: FramePlace): Location {
    const { disk, root } = this.service.engine.project;
    const shown =
      isUrl(file) || (!file.startsWith(root) && disk.kind(file) !== 'file')
        ? file
        : disk.show(file);
    if (offset === undefined) return { file: shown };
    const lines = text.slice(0, offset).split('\n');
    const column = isWholeLine ? undefined : (lines.at(-1)?.length ?? 0) + 1;
    return { file: shown, line: lines.length, column };
  }

  /** As a build ships them: a classic script as it is, and a module minified. */
  async #bytesOnlyIn(side: Side, other: Side): Promise<number> {
    const { minifySync } = await import('rolldown/utils');
    const texts = [...this.#loaded[side].values()]
      .filter(({ name }) => !this.#loaded[other].has(name))
      .map(({ code, source }) =>
        source ? minifySync('a.js', code, { module: source.format === 'module' }).code : code,
      );
    return texts.length === 0 ? 0 : gzipSync(texts.join('\n')).length;
  }

  async report(unusedAliases: string[]): Promise<Report> {
    return {
      pages: this.#pages,
      swapped: this.#swapped.list,
      errors: this.#errors.list,
      missing: this.#missing.list.sort(byPlace),
      bytes: await both(side => this.#bytesOnlyIn(side, side === 'before' ? 'after' : 'before')),
      unusedAliases,
      warnings: [...this.#warnings],
    };
  }
}
