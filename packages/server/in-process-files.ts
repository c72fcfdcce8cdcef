// The files that middleware and plugins are shown in a request in process.
import path from 'node:path';
import { Readable } from 'node:stream';
import type { Context } from 'koa';
import { Task } from '../disk/index.js';
import type { Engine } from '../graph/index.js';
import { isScript, type Loaded, needsCompiling, splitId, withInlineMap } from '../load/index.js';
import type { Exchange } from './exchange.js';
import { requestState } from './request-state.js';

const servedTexts = new WeakMap<Loaded, string>();

/** A script as barewire alone would hand it on: compiled, unless it does not compile. */
export async function servedText(
  { sources, project }: Engine,
  id: string,
  task = new Task(project.disk),
): Promise<string> {
  const loaded = await sources.tryLoadAlone(id, task);
  if (!loaded) return task.track(() => project.disk.text(splitId(id)[0]));
  const text = servedTexts.get(loaded) ?? withInlineMap(loaded.text, loaded.map);
  if (loaded.map) servedTexts.set(loaded, text);
  return text;
}

/** A large file is read only if someone asks for the body. */
function bytesOf({ engine }: Exchange, file: string): Buffer | Readable {
  const { disk } = engine.project;
  if (!disk.isLarge(file)) return disk.bytes(file);
  function* chunks(): Generator<Buffer> {
    yield disk.bytes(file);
  }
  return Readable.from(chunks(), { objectMode: false });
}

/** Stands for the server's static files, which take a millisecond each. */
export async function serveInProcess(ctx: Context, compiles: boolean): Promise<boolean> {
  const exchange = requestState(ctx).parent;
  const file = exchange?.engine.tryFile(ctx.path);
  if (!exchange || file === undefined) return false;
  const { engine } = exchange;
  const isText = isScript(engine.project, file);
  const text = (): string | Promise<string> =>
    compiles ? servedText(engine, file) : engine.project.disk.text(file);
  ctx.body = isText ? await text() : bytesOf(exchange, file);
  ctx.type = isText && (compiles || !needsCompiling(file)) ? 'js' : path.extname(file);
  ctx.state.isFromDisk = true;
  return true;
}
