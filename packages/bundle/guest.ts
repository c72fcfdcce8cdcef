// What barewire does as a plugin of another bundler.
import path from 'node:path';
import { type Variant, Variants } from '../emit/index.js';
import { isStyleSheet } from '../load/index.js';
import { BarewireError, type Options, quote, realRoot } from '../project/index.js';
import { isPath, readConfig, type RequestKind, validateOptions } from '../resolve/index.js';
import { Edits, literal, MODE_VARIABLE } from '../syntax/index.js';
import { replaceGlobals, resolveForBundler } from './globals.js';
import { plainScriptCode } from './plain-script.js';
import { forProduction } from './site.js';

export type GuestTarget =
  | { kind: 'file'; path: string; suffix: string; hasSideEffects: boolean }
  | { kind: 'url'; url: string }
  | { kind: 'empty' };

export class Guest {
  private constructor(private readonly variant: Variant) {}

  /** @param options Without them, the root's config file is read. */
  static async start(root: string, options: Options | undefined): Promise<Guest> {
    const real = realRoot(root);
    const settings = forProduction(options ? validateOptions(options) : await readConfig(real));
    // The bundler has plugins of its own.
    return new Guest(new Variants(real, { ...settings, plugins: [] }).get('', ''));
  }

  /** Starts a new look at the disk, for the next build of a watch mode. */
  refresh(): void {
    this.variant.project.disk.memo.tick();
  }

  /** For the bundler's own `define`, which reaches the languages that it compiles. */
  get defines(): Record<string, string> {
    const { mode, define } = this.variant.environment;
    return { [MODE_VARIABLE]: literal(mode), ...define };
  }

  /** Undefined leaves the specifier to the bundler. */
  resolve(
    specifier: string,
    importerId: string | undefined,
    kind: RequestKind,
  ): GuestTarget | undefined {
    const importer = importerId?.replace(/\?.*/s, '');
    if (
      importer === undefined ||
      !path.isAbsolute(importer) ||
      specifier.includes('\0') ||
      isStyleSheet(importer)
    )
      return undefined;
    const { project } = this.variant;
    const from = project.disk.tryFile(importer) ?? importer;
    const target = resolveForBundler(this.variant, specifier, from, kind);
    const isAliased = target.steps?.some(({ step }) => step === 'alias') ?? false;
    if (target.kind === 'miss' && isAliased)
      throw new BarewireError(
        `${project.disk.show(from)}: cannot ${kind} ${quote(specifier)}.\n${target.reason}`,
        target.remedy,
      );
    if (target.kind === 'miss' || (!isAliased && (isPath(specifier) || target.kind === 'url')))
      return undefined;
    if (target.kind === 'built-in') return kind === 'require' ? { kind: 'empty' } : undefined;
    if (target.kind !== 'file') return target;
    return {
      kind: 'file',
      path: target.path,
      suffix: target.suffix ?? '',
      hasSideEffects: project.manifests.mayHaveSideEffects(target.path),
    };
  }

  /**
   * Gives JavaScript its defines and Node's globals, and makes a module of a plain script. No line moves.
   *
   * @param hasCommonJs Whether the bundler can load CommonJS.
   */
  transform(file: string, code: string, hasCommonJs = true): string | undefined {
    const { sources } = this.variant;
    const source = sources.fromText(file, code, { text: code, start: 0 }, false);
    if (source.failure) return undefined;
    const edits = new Edits(source.code);
    replaceGlobals(this.variant, source, edits, false);
    const text = edits.toString();
    if (source.format !== 'script') return text === source.code ? undefined : text;
    return `${hasCommonJs ? 'module.exports=' : 'export default '}${plainScriptCode(text, sources.formats.tryGlobalOf(file))};`;
  }
}

export const JAVASCRIPT_FILE = /\.[cm]?js$/;
