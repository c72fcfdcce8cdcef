// The scripts of the host and its plugins, such as a test framework. They import by URL, which must
// stay so. Only names are resolved.
import { recentMap } from '../disk/index.js';
import { editNative } from '../emit/index.js';
import { moduleId, type Source, type Sources, unreadSource } from '../load/index.js';
import { isRelative } from '../resolve/index.js';
import { NO_SYNTAX, tryLiteralImports } from '../syntax/index.js';
import type { Exchange } from './exchange.js';
import { JAVASCRIPT, sendText, tryReadBody } from './respond.js';

/** Each test file asks for the test framework, which is large. */
const known = recentMap<Source>(50);

const isNamed = ({ specifier }: { specifier?: string }): boolean =>
  specifier !== undefined && !isRelative(specifier);

/** A source of which only the imports by name are known. A classic script has none. */
function withNamedImports(sources: Sources, id: string, text: string): Source {
  const { requests, importCalls } =
    tryLiteralImports(text) ?? sources.fromText(id, text, { text, start: 0 }, false).syntax;
  const syntax = {
    ...NO_SYNTAX,
    requests: requests.filter(isNamed),
    importCalls: requests.length > 0 ? importCalls.filter(isNamed) : [],
  };
  return { ...unreadSource(id, text), format: 'module', syntax };
}

export async function rewriteHostScript(exchange: Exchange): Promise<void> {
  const { ctx, engine, variant } = exchange;
  const body = (await tryReadBody(ctx))?.toString();
  const file = engine.tryModuleFile(ctx.path);
  if (body === undefined || file === undefined) return;
  const id = moduleId(file, ctx.search);
  const last = known.get(id);
  const source = last?.code === body ? last : withNamedImports(engine.sources, id, body);
  known.set(id, source);
  const { edits } = await editNative(variant, await variant.modules.of(source));
  const code = edits.toString();
  // Where nothing changes, the browser may keep it as the host tells it to.
  if (code !== body) sendText(ctx, JAVASCRIPT, code);
}
