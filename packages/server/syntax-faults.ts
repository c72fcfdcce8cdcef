// A browser that cannot compile a module asks here where its fault is.
import { splitSuffix, trySyntaxFailure } from '../graph/index.js';
import { moduleId } from '../load/index.js';
import type { Exchange } from './exchange.js';

/** A {@link FailureNotice} as JSON, or null where the parser finds no fault. */
export async function trySyntaxAnswer(exchange: Exchange): Promise<string | undefined> {
  const { engine, variant, params } = exchange;
  const [pathname, suffix] = splitSuffix(variant.urls.withoutBase(params.get('from') ?? ''));
  const file = engine.tryModuleFile(pathname);
  if (file === undefined) return undefined;
  const failure = trySyntaxFailure(variant, await variant.sources.load(moduleId(file, suffix)));
  return JSON.stringify(failure ? variant.noticeOf(failure) : null);
}
