// The files that PostCSS plugins have read by themselves, as far as they tell.
import path from 'node:path';
import type { Message, Plugin } from 'postcss';
import { BarewireError, findFiles, tryDecode } from '../../disk/index.js';
import { isScript, isStyleSheet, type LoadRequest } from '../loader.js';
import { lookupFor, resolveImport } from './resolve.js';

/** The names in a sheet whose files a plugin may put into it. */
const INCLUDED_NAME = /(?:@import|@reference|\burl\()\s{0,99}["']?([^"'()\s;]{1,4096})/gi;

const stemOf = (name: string): string => path.parse(name.replace(/[?#].*/s, '')).name;

const tryFileOf = ({ type, file }: Message): string | undefined =>
  type === 'dependency' && typeof file === 'string' ? path.resolve(file) : undefined;

export class PluginReads {
  /** The files that the nodes of the result come from. */
  readonly #sources = new Set<string>();

  /** @param css The text of `file` that the plugins get. */
  constructor(
    private readonly request: Pick<LoadRequest, 'project' | 'resolver' | 'task'>,
    private readonly file: string,
    private readonly css: string,
    private readonly reader = 'A PostCSS plugin',
  ) {}

  /** Goes last. */
  readonly plugin: Plugin = {
    postcssPlugin: 'barewire-reads',
    OnceExit: root =>
      void root.walk(({ source }) => {
        if (source?.input.file !== undefined) this.#sources.add(source.input.file);
        // A plugin's parser has followed a `sourceMappingURL`, past the access check.
        if (source) Reflect.deleteProperty(source.input, 'map');
      }),
  };

  /** Makes the result depend on them. */
  track(messages: Message[]): void {
    const { project, task } = this.request;
    const filesIn = (message: Message): string[] | string =>
      message.type === 'dir-dependency'
        ? findFiles(project.disk, path.resolve(String(message.dir)), String(message.glob ?? '**'))
        : (tryFileOf(message) ?? []);
    task.track(() => {
      for (const file of [...messages.flatMap(filesIn), ...this.#sources])
        if (project.disk.hasChangedSince(file, task.startedAt)) task.volatile();
    });
  }

  /**
   * Throws if the result, or the error, may hold a file that the access check refuses.
   *
   * A plugin that searches pages and scripts for class names reports every file that it has come
   * across, keys too, and takes nothing from them. Of its files only those count that a sheet names.
   */
  check(messages: Message[], hasFailed: boolean): void {
    const { project, task } = this.request;
    const isScan = (message: Message): boolean => {
      const file = tryFileOf(message) ?? '';
      if (message.type === 'dir-dependency' || /\.html?$/i.test(file)) return true;
      // A script that it ran and failed on may be quoted.
      return !hasFailed && isScript(project, file);
    };
    task.track(() => {
      const isRefused = (file: string): boolean =>
        project.disk.kind(file) === 'file' &&
        project.access.asIfNamed(() =>
          project.access.tryRefusal(project.disk.tryFile(file) ?? file, file),
        ) !== undefined;
      const reported = messages.flatMap(message => tryFileOf(message) ?? []);
      if (![...this.#sources, ...reported].some(isRefused)) return;

      const unresolved = this.#unresolvedStems();
      const scanners = new Set(messages.filter(isScan).map(({ plugin }) => plugin));
      const included = messages.flatMap(message => {
        const file = tryFileOf(message);
        if (file === undefined) return [];
        return scanners.has(message.plugin) && !unresolved.has(stemOf(file)) ? [] : file;
      });
      for (const file of [...this.#sources, ...included].filter(isRefused)) {
        const { reason = '', remedy = '' } = project.disk.tryRefusal(file) ?? {};
        throw new BarewireError(`${this.reader} has read a file for it. ${reason}`, remedy);
      }
    });
  }

  /** Follows the names in the sheet, which opens the packages that they lead to. Returns what is left. */
  #unresolvedStems(): Set<string> {
    const { project } = this.request;
    const lookup = lookupFor(this.request);
    const [stems, sheets] = [new Set<string>(), new Set([this.file])];
    for (const sheet of sheets) {
      const css = sheet === this.file ? this.css : project.disk.text(sheet);
      for (const [, name = ''] of css.matchAll(INCLUDED_NAME)) {
        const found = resolveImport(project, lookup, name, sheet);
        if (found.kind === 'miss') stems.add(stemOf(tryDecode(name) ?? name));
        else if (found.kind === 'file' && isStyleSheet(found.path)) sheets.add(found.path);
      }
    }
    return stems;
  }
}
