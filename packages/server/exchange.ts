import type { Context, Next } from 'koa';
import { type Disk, type Task } from '../disk/index.js';
import type { Asked } from '../emit/index.js';
import {
  crawl,
  crawlOneBuild,
  type Engine,
  type Module,
  type Overlay,
  splitUrl,
  type Variant,
} from '../graph/index.js';
import { splitId } from '../load/index.js';
import { Delivery, type Pack, type Page } from '../page/index.js';
import { type Interop, VARIANT_PARAM } from '../protocol/index.js';
import type { ServedPage, Service } from './service.js';

export type Middleware = (ctx: Context, next: Next) => unknown;

/** What barewire must know of the server that it is in. */
export interface Adapter {
  service: Service;
  /** The name that the server was configured with. */
  hostname?: string;
  /** The path under which the server is configured to answer, with no final slash. */
  baseOf(ctx: Context): string;
  /** Whether what comes after us serves the root's files, as the dev server does. */
  servesFiles: boolean;
  /** Set by the command: no other server answers a path with no file, or reloads a page. */
  isWholeServer?: true;
  /** What else on the server has a say in the module at a path of the disk, if anything has. */
  tryStack(exchange: Exchange, file: string): Middleware[] | undefined;
  /** Whether a plugin declares a file to be JavaScript, and so means to compile it. */
  claims?(exchange: Exchange, file: string): Promise<boolean>;
  /** Set where a navigation to a path with no file gets a page: by default, the root's. */
  fallback?: { file?: string };
  /** Whether nothing can change a response after barewire has. */
  hasLastWord?(): boolean;
  /** Whether plugins may answer differently from one request to the next. */
  variesByRequest?: boolean;
  /** Called with each page that is served. */
  onPage?(page: Page): Promise<void>;
}

const exchanges = new WeakMap<Disk, Exchange>();

/** The request on whose behalf a task runs. */
export const tryExchangeOf = ({ disk }: Task): Exchange | undefined => exchanges.get(disk);

/** One request, with its own look at the disk. */
export class Exchange {
  readonly service: Service;
  readonly engine: Engine;
  /** The module whose text is this request's response so far. */
  answeredId: string | undefined;
  /** What the host's import hooks are shown, by importer: it has one context for all the imports of a response. */
  readonly importContexts = new Map<string, Context>();

  /** @param base The path under which the browser reaches the server. */
  constructor(
    readonly adapter: Adapter,
    readonly ctx: Context,
    readonly base = adapter.baseOf(ctx),
  ) {
    this.service = adapter.service;
    this.engine = this.service.engine.again();
    exchanges.set(this.engine.project.disk, this);
  }

  /** The same request, with a new look at the disk. */
  again(base = this.base): Exchange {
    return new Exchange(this.adapter, this.ctx, base);
  }

  /** The query as the browser sent it. */
  get params(): URLSearchParams {
    return new URLSearchParams(splitUrl(this.ctx.originalUrl)[1]);
  }

  /** The variant that the URL names. */
  get variant(): Variant {
    return this.engine.variantById(this.base, this.params.get(VARIANT_PARAM) ?? '');
  }

  async deliver(variant: Variant, roots: Module[]): Promise<Delivery> {
    return Delivery.of(this.engine, variant, await crawl(variant, roots), this.service.packs);
  }

  /** @param have The packs that the realm has already. */
  async facade(
    first: Variant,
    id: string,
    interop: Interop,
    asked: Asked,
    have: Pack[] = [],
  ): Promise<string> {
    const { engine, service } = this;
    const plan = async (): Promise<{ code: string; packs: Pack[]; workerIds: string[] }> => {
      const arrived = new Set(have.flatMap(({ memberIds }) => memberIds));
      const remake = (builds: Overlay['builds']) => ({
        variant: engine.variantWith(first, { builds }),
        roots: [id],
      });
      const [{ variant }, graph] = await crawlOneBuild(
        { variant: first, roots: [id] },
        remake,
        arrived,
      );
      const delivery = await Delivery.of(engine, variant, graph, service.packs, arrived);
      const code = await delivery.facade(id, interop, asked);
      return {
        code,
        packs: delivery.named,
        workerIds: variant.overlay.isWorker ? [...graph.keys()] : [],
      };
    };
    const key = [first.key, id, interop, asked, have.map(pack => pack.id).sort()];
    const { code, packs, workerIds } = await engine.answer(key, plan);
    service.packs.keep(packs);
    // No update reaches a worker.
    for (const each of workerIds) service.hot?.pin(splitId(each)[0]);
    return code;
  }

  /** The variant of {@link askingPage}. */
  get askingVariant(): Variant | undefined {
    const page = this.askingPage;
    return page && this.engine.variantById(page.request.base, page.variantId);
  }

  /** The page that asks, if it is one of the last that were served. */
  get askingPage(): ServedPage | undefined {
    const referer = URL.parse(this.ctx.get('Referer'));
    return referer ? this.service.pages.peek(referer.pathname + referer.search) : undefined;
  }
}
