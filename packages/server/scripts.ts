// Answers for JavaScript.
import type { Context } from 'koa';
import {
  type Asked,
  type Failure,
  failureFacade,
  isReserved,
  type Modules,
  needsCompiling,
  type Output,
  rewriteEsModule,
  type Source,
  type Target,
  VERSION_PARAM,
  withoutOwnParams,
} from '../transform/index.js';
import { type Host, modulesFor } from './host.js';
import { tryForwarder } from './late-scripts.js';
import { JAVASCRIPT, send, sendFile, sendText, tryReadBody } from './respond.js';

/** The start of a static import or re-export. */
const MODULE_REQUEST = /(?:^|[;}\n])\s*(?:import\s*[\w{*"']|export\s*(?:\*|\{[^}]*\}\s*from))/;

export function sendModule({ engine }: Host, ctx: Context, modules: Modules, output: Output): void {
  engine.reporter.remember([...output.failures, ...output.lateFailures]);
  const version = modules.versionOf(output);
  // A URL with another version is answered too, but must not be kept.
  const isImmutable = ctx.querystring.endsWith(`${VERSION_PARAM}=${version}`);
  send(ctx, { type: JAVASCRIPT, body: () => modules.codeOf(output), version, isImmutable });
}

export function sendFailure(
  host: Host,
  ctx: Context,
  failure: Failure,
  asked: Asked = { names: [], form: null },
): void {
  const { reporter, site } = host.engine;
  reporter.remember([failure]);
  reporter.print(failure);
  sendText(
    ctx,
    JAVASCRIPT,
    failureFacade(site.modules(host.baseOf(ctx), '').context.urls, failure, asked),
  );
}

/** A script at its own URL. What is no ES module stays as it is, for `<script src>`. */
export function sendScriptFile(host: Host, ctx: Context, file: string): void {
  const forwarder = tryForwarder(host, ctx, file);
  if (forwarder !== undefined) {
    // Anyone else gets the module itself at this URL.
    ctx.set('Cache-Control', 'no-store');
    return sendText(ctx, JAVASCRIPT, forwarder);
  }
  const modules = modulesFor(host, ctx);
  const output = modules.tryLoadFile(file, withoutOwnParams(ctx.search));
  if (output) return sendModule(host, ctx, modules, output);
  const { failure, code } = modules.context.sources.get(file);
  // Video segments share their extension with TypeScript.
  if (failure && file.endsWith('.ts') && code.startsWith('G') && code.includes('\0'))
    return sendFile(ctx, file);
  if (failure) return sendFailure(host, ctx, failure);
  return needsCompiling(file) ? sendText(ctx, JAVASCRIPT, code) : sendFile(ctx, file, JAVASCRIPT);
}

/** Rewrites the JavaScript that the host's plugins served or transformed. */
export async function rewriteResponse(
  host: Host,
  ctx: Context,
  file: string | undefined,
): Promise<void> {
  const body = (await tryReadBody(ctx))?.toString().replace(/^\ufeff/, '');
  const modules = modulesFor(host, ctx);
  const importer = file ?? modules.tryImporter(ctx.path);
  if (body === undefined || importer === undefined) return;
  const { sources } = modules.context;
  const isTool = isReserved(ctx.path);
  if (isTool && !MODULE_REQUEST.test(body)) return;
  const onDisk = file !== undefined && sources.isScript(file) ? sources.get(file) : undefined;
  const isUntouched =
    onDisk !== undefined && (body === onDisk.code || body === onDisk.original.text);
  let source = isUntouched
    ? onDisk
    : sources.fromText(
        importer,
        body,
        onDisk ? { ...onDisk.original, start: undefined } : { text: body, start: 0 },
        false,
      );
  if (source.failure) return sendFailure(host, ctx, source.failure);
  if (source.format !== 'module') return;
  const answers =
    (await host.neighbours?.resolveAll(ctx, modules.context, source)) ?? new Map<string, Target>();
  if (isTool) source = onlyBareImports(source, answers);
  const selfUrl =
    file === undefined || isTool
      ? undefined
      : modules.trySelfUrl(source, withoutOwnParams(ctx.search));
  const output = rewriteEsModule(modules.context, source, { answers, selfUrl });
  host.engine.reporter.remember(output.failures);
  sendText(
    ctx,
    JAVASCRIPT,
    (await host.neighbours?.transformImports(ctx, modules.context, output.code, selfUrl)) ??
      output.code,
  );
}

/** The host's own scripts import by URL and through the page's import map, which must stay so. */
function onlyBareImports(source: Source, answers: Map<string, Target>): Source {
  const { syntax } = source;
  const importCalls = syntax.importCalls.filter(({ specifier }) => specifier !== undefined);
  for (const { specifier = '' } of [...syntax.requests, ...importCalls]) {
    if (specifier.startsWith('.') && !answers.has(specifier))
      answers.set(specifier, { kind: 'url', url: specifier });
  }
  return { ...source, syntax: { ...syntax, importCalls }, scan: { ...source.scan, globals: [] } };
}
