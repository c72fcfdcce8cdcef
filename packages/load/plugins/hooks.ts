// The hooks of Rollup plugins, and the part of Rollup's plugin context that compiling a file needs.
import {
  BarewireError,
  type CompilerPlugin,
  messageOf,
  offsetOf,
  picomatch,
  type Project,
  quote,
  SourceError,
  type Task,
} from '../../project/index.js';
import { parse } from '../../syntax/index.js';

type Pattern = string | RegExp;
type Filter =
  Pattern | Pattern[] | { include?: Pattern | Pattern[]; exclude?: Pattern | Pattern[] };

export interface Hook {
  plugin: string;
  handler: (this: object, ...args: unknown[]) => unknown;
  filter?: { id?: Filter; code?: Filter };
}

const RANKS: Record<string, number> = { pre: -1, post: 1 };

/** One kind of hook of all plugins, in the order in which they run. */
export function hooksOf(plugins: readonly CompilerPlugin[], name: string): Hook[] {
  const found = plugins.flatMap(plugin => {
    const { [name]: hook, enforce } = plugin as unknown as Record<string, unknown>;
    const { order, ...rest } = (
      typeof hook === 'function' ? { handler: hook } : (hook ?? {})
    ) as Partial<Hook> & { order?: string };
    const rank = 2 * (RANKS[order ?? ''] ?? 0) + (RANKS[String(enforce)] ?? 0);
    return rest.handler ? { ...rest, handler: rest.handler, plugin: plugin.name, rank } : [];
  });
  return found.sort((a, b) => a.rank - b.rank);
}

function passes(
  filter: Filter | undefined,
  text: string,
  matches: (pattern: string) => boolean,
): boolean {
  if (filter === undefined) return true;
  const isPlain = typeof filter === 'string' || filter instanceof RegExp || Array.isArray(filter);
  const { include, exclude = [] } = isPlain ? { include: filter } : filter;
  const fits = (patterns: Pattern | Pattern[]): boolean =>
    [patterns]
      .flat()
      .some(pattern =>
        typeof pattern === 'string' ? matches(pattern) : text.search(pattern) !== -1,
      );
  return !fits(exclude) && (include === undefined || fits(include));
}

export function appliesTo({ filter }: Hook, id: string, code = ''): boolean {
  const isGlobMatch = (glob: string): boolean =>
    picomatch().isMatch(id, /^(?:\*\*|\/)/.test(glob) ? glob : `${process.cwd()}/${glob}`, {
      dot: true,
    });
  return (
    passes(filter?.id, id, isGlobMatch) && passes(filter?.code, code, part => code.includes(part))
  );
}

interface Log {
  message: string;
  loc?: { file?: string; line: number; column: number };
  /** Svelte's name for it. */
  start?: { line: number; column: number };
}

const asLog = (log: string | Log | (() => string | Log)): Log => {
  const value = typeof log === 'function' ? log() : log;
  return typeof value === 'string' ? { message: value } : value;
};

/** What a hook's caller adds to its context. */
export interface HookSite {
  project: Project;
  task: Task;
  /** The file that the hook is at work on. */
  file?: string;
  resolve?: (
    specifier: string,
    importer: string | undefined,
    caller: Hook,
  ) => Promise<{ id: string } | null>;
}

/** What a hook throws becomes an explanation, with its place if it names one. */
export async function callHook(hook: Hook, site: HookSite, ...args: unknown[]): Promise<unknown> {
  const { project, task, file } = site;
  const lacks = (method: string) => (): never => {
    throw new Error(`barewire does not offer this.${method}(), since it compiles files one by one`);
  };
  const context = {
    meta: { rollupVersion: '4.0.0', watchMode: true },
    error(log: string | Log, position?: number | Log['loc']): never {
      const error =
        log instanceof Error ? log : Object.assign(new Error(asLog(log).message), asLog(log));
      throw Object.assign(error, typeof position === 'object' ? { loc: position } : {});
    },
    warn: (log: string | Log) =>
      project.warn(
        `${file ? `${project.disk.show(file)}: ` : ''}${asLog(log).message} (${hook.plugin})`,
      ),
    info: () => undefined,
    debug: () => undefined,
    addWatchFile: (other: string) =>
      void task.track(() => project.disk.hasChangedSince(other, task.startedAt) && task.volatile()),
    resolve: (specifier: string, importer?: string) =>
      site.resolve?.(specifier, importer, hook) ?? Promise.resolve(null),
    parse(code: string) {
      const program = parse(code, 'module');
      if (program instanceof SourceError) throw program;
      return program;
    },
    getModuleInfo: () => null,
    emitFile: lacks('emitFile'),
    load: lacks('load'),
  };
  try {
    return await hook.handler.apply(context, args);
  } catch (error) {
    task.volatile();
    const reason = `The plugin ${quote(hook.plugin)} failed: ${messageOf(error).trim().replace(/\.$/, '')}.`;
    const remedy = 'Mend the file, or the settings of that plugin.';
    const { loc, start = loc } = Object(error) as Partial<Log>;
    const isPlaced =
      start?.line !== undefined &&
      file !== undefined &&
      task.track(() => project.disk.kind(file)) === 'file';
    if (!isPlaced) throw new BarewireError(reason, remedy);
    throw new SourceError(
      reason,
      remedy,
      offsetOf(
        task.track(() => project.disk.text(file)),
        start.line,
        start.column,
      ),
    );
  }
}
