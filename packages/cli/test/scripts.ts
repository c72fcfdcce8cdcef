// From the URLs in a stack or in coverage, back to the files that the author wrote.
import path from 'node:path';
import { isDependency, tryDecode } from '../../disk/index.js';
import { inlineMapOf, wrap } from '../../emit/index.js';
import {
  CYCLE_PARAM,
  type Engine,
  ROUTES,
  withoutOwnParams,
  WRAPPED_PARAM,
} from '../../graph/index.js';
import { mapCodec, moduleId, type SourceMap } from '../../load/index.js';
import { type StackFrame, TEST_ROUTES } from '../../protocol/index.js';
import type { Framework } from './frameworks/framework.js';

/** One of the project's scripts as the browser has compiled it. */
export interface ServedScript {
  file: string;
  text: string;
  /** Its sources are real paths. Undefined for a script that is served as it is written. */
  map?: SourceMap & { sources: string[] };
}

const PLACE = /\bhttps?:\/\/[^/\s]+(\/[^\s]*?):(\d+):(\d+)/g;
const STACK_LINE = /^\s+at |^\S*@https?:/;
/** The frames of frameworks and of barewire itself say nothing about a failure. */
const NOISE = new RegExp(
  `/node_modules/(?:\\.pnpm/[^/]+/node_modules/)?(?:@?(?:jest|vitest|karma|mocha|chai|jasmine|qunit|expect|tinyspy))[-/]|${ROUTES}|${TEST_ROUTES}|<anonymous>\\)?$|<Jasmine>`,
);

export class Scripts {
  readonly #known = new Map<string, Promise<ServedScript | undefined>>();

  constructor(
    private readonly engine: Engine,
    private readonly framework: Framework,
  ) {}

  /** Undefined for a dependency, and for what is no file's. */
  tryAt(url: string): Promise<ServedScript | undefined> {
    const { pathname, search } = new URL(url, 'http://localhost');
    const script = this.#known.get(pathname + search) ?? this.#load(pathname, search);
    this.#known.set(pathname + search, script);
    return script;
  }

  async #load(pathname: string, search: string): Promise<ServedScript | undefined> {
    const { engine } = this;
    const { disk } = engine.project;
    const file = pathname.startsWith(ROUTES)
      ? undefined
      : (this.framework.tryFileAt?.(pathname) ?? engine.tryFile(pathname));
    if (file === undefined || disk.tryRefusal(file) || isDependency(file) || /\.html?$/.test(file))
      return undefined;
    const params = new URLSearchParams(search);
    if (!params.has(WRAPPED_PARAM)) return { file, text: disk.text(file) };
    const variant = engine.variantById('', params.get('barewire') ?? '');
    const module = await variant.modules.get(moduleId(file, withoutOwnParams(search)));
    if (!['module', 'commonjs', 'script'].includes(module.source.format) || module.source.failure)
      return undefined;
    const { head, edits } = wrap(variant, module, params.get(WRAPPED_PARAM) === CYCLE_PARAM);
    const map = inlineMapOf(variant, module.source, edits, head);
    const fileNamed = (name: unknown): string => {
      const text = String(name);
      const asPath = path.resolve(path.dirname(file), text);
      return (
        disk.tryFile(asPath) ??
        (text.startsWith('/') ? engine.tryFile(text) : disk.tryFile(tryDecode(asPath) ?? asPath)) ??
        file
      );
    };
    return {
      file,
      text: head + edits.toString(),
      map: { ...map, sourceRoot: undefined, sources: (map.sources as unknown[]).map(fileNamed) },
    };
  }

  /** Its `file` is then a real path. */
  async tryOriginal({ file: url, line, column }: StackFrame): Promise<StackFrame | undefined> {
    const script = await this.tryAt(url);
    if (!script?.map) {
      const file = script?.file ?? this.engine.tryFile(url.replace(/\?.*/s, ''));
      return file === undefined ? undefined : { file, line, column };
    }
    const lines = mapCodec().decode(script.map.mappings);
    const segments = lines[line - 1]?.filter(each => each.length > 1) ?? [];
    const [, source = 0, at = line - 1, from = 0] =
      segments.findLast(each => each[0] < column) ?? segments[0] ?? [];
    return { file: script.map.sources[source] ?? script.file, line: at + 1, column: from + 1 };
  }

  /** A text with the stacks in it cut to the project's own frames, at their true places. */
  async readable(text: string): Promise<string> {
    const lines = text.split('\n');
    const frames = lines.filter(line => STACK_LINE.test(line));
    const own = frames.filter(line => !NOISE.test(line));
    // With none of those, a package's frame is all that tells where it happened.
    const shown = new Set(
      own.length > 0 ? own : frames.slice(0, 1).filter(line => line.includes('/node_modules/')),
    );
    const kept = lines.filter(line => !STACK_LINE.test(line) || shown.has(line)).join('\n');
    const places = new Map<string, string>();
    for (const [place, file = '', line, column] of kept.matchAll(PLACE)) {
      const found = places.has(place)
        ? undefined
        : await this.tryOriginal({ file, line: Number(line), column: Number(column) });
      if (found)
        places.set(
          place,
          `${this.engine.project.disk.show(found.file)}:${found.line}:${found.column}`,
        );
    }
    return kept.replace(PLACE, place => places.get(place) ?? place);
  }
}
