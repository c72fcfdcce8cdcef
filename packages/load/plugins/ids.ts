// Module ids as plugins know them and as barewire does, and which of them plugins may be given.
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { BarewireError, type Explanation, hash } from '../../disk/index.js';
import type { Project } from '../../project/index.js';
import type { Resolution, Resolver } from '../../resolve/index.js';
import { extensionOf, languageName, moduleId, splitId } from '../loader.js';
import { tryTypeOfName } from './module-types.js';
import { trySpelledRefusal } from './spelled-paths.js';

/** Who has chosen a text. Only the project's own sources may name a path outside the root. */
export type Origin = 'project' | 'package' | 'request';

type Admitted = Extract<Resolution, { kind: 'file' | 'miss' }>;

function splitQuery(pluginId: string): [name: string, query: string] {
  const end = pluginId.search(/\?|$/);
  return [pluginId.slice(0, end), pluginId.slice(end)];
}

/** Plugins that find a file by `import.meta.resolve` name it by its URL. */
export function withoutFileScheme(specifier: string): string {
  // Vite 5 leaves one slash of the three.
  if (!/^file:\/(?:\/\/)?(?!\/)/.test(specifier)) return specifier;
  const url = new URL(specifier);
  return /%2f/i.test(url.pathname) ? specifier : fileURLToPath(url) + url.search;
}

/** The ids that plugins and sources have named so far. */
export class KnownIds {
  /** The ids with a query, and the virtual ones, that no request has made up. */
  readonly written = new Set<string>();
  /** The modules that are no files, each with its plugin's id. No other is ever loaded. */
  readonly virtual = new Map<string, string>();
  /** The reverse. */
  readonly ownIds = new Map<string, string>();
}

export class PluginIds {
  /** The project's own texts that have passed. Each import of a module asks again. */
  readonly #passed = new Set<string>();

  constructor(
    private readonly project: Project,
    private readonly known: KnownIds,
  ) {}

  /** Notes that a source asks for this id. */
  markWritten(id: string): void {
    this.project.disk.note('written id', id);
  }

  isVirtual(id: string): boolean {
    return this.known.virtual.has(id);
  }

  /** False where a request may have chosen what plugins make of this module. */
  isWritten(id: string): boolean {
    return this.known.written.has(id) || (splitId(id)[1] === '' && !this.known.virtual.has(id));
  }

  toPluginId(id: string): string {
    return this.known.virtual.get(id) ?? splitId(id).join('');
  }

  toOwnId(pluginId: string): string {
    return this.known.ownIds.get(pluginId) ?? moduleId(...splitQuery(pluginId));
  }

  /** What barewire's resolver answers a hook. Vite's plugins also ask for URLs. It opens no file. */
  tryFind(
    resolver: Resolver,
    specifier: string,
    importer: string | undefined,
    isRequire: boolean,
  ): string | undefined {
    if (specifier.includes('\0')) return undefined;
    const { root } = this.project.vite?.config ?? this.project;
    const from = importer === undefined ? path.join(root, 'index.html') : this.fileOf(importer);
    const name = withoutFileScheme(specifier).replace(/^\/@fs(?=\/)/, '');
    for (const each of name.startsWith('/') ? [path.join(root, name), name] : [name]) {
      const target = resolver.resolve(each, from, isRequire ? 'require' : 'import');
      if (target.kind === 'file') return target.path + (target.suffix ?? '');
    }
    return undefined;
  }

  /** Throws for a module that a hook asks for, and that does not pass the access check as it is. */
  assertOpen(pluginId: string): void {
    const importer = path.join(this.project.root, 'index.html');
    const target = this.admit(pluginId, importer, () => false);
    if (target.kind === 'miss') throw new BarewireError(target.reason, target.remedy);
  }

  /** The path that the imports of a plugin's module count from. */
  fileOf(pluginId: string): string {
    const [name] = splitQuery(pluginId);
    const isPath = path.isAbsolute(name) && !name.includes('\0');
    return isPath ? name : splitId(this.#placeOf(pluginId))[0];
  }

  /** Why no hook may be given this module. A virtual id was checked when a plugin named it. */
  tryRefusal(id: string): Explanation | undefined {
    const [file, suffix] = splitId(id);
    if (suffix === '' || this.known.virtual.has(id)) return undefined;
    return this.trySpelled(
      suffix,
      path.dirname(file),
      this.known.written.has(id) ? 'project' : 'request',
    );
  }

  /** {@link trySpelledRefusal}, for work whose result may be kept. */
  trySpelled(text: string, folder: string, origin: Origin): Explanation | undefined {
    const key = `${folder}\0${text}`;
    if (origin === 'project' && this.#passed.has(key)) return undefined;
    const refusal = trySpelledRefusal(this.project, text, folder, origin === 'project');
    // Its looks at the disk are not tracked, and a source may yet turn out to have written it.
    if (refusal || origin === 'request') this.project.disk.volatile();
    else this.#passed.add(key);
    return refusal;
  }

  /**
   * The module that a plugin's id stands for, if it passes the access check.
   *
   * @param mayOpen Whether a source asked for it, so that a file outside the root is opened.
   */
  admit(pluginId: string, importer: string, mayOpen: () => boolean): Admitted {
    const { access, disk } = this.project;
    const [name, suffix] = splitQuery(pluginId);
    const isPath = path.isAbsolute(name) && !pluginId.includes('\0');
    const file = isPath ? disk.tryFile(path.resolve(name)) : undefined;
    if (file !== undefined && access.backend && mayOpen()) disk.note('named source', file);
    if (file !== undefined && access.tryRefusal(file) && !access.isSecret(file) && mayOpen())
      disk.note('grant', file);
    // A file that stays closed counts as none, so that no answer tells whether it exists.
    if (file === undefined || disk.tryRefusal(file))
      return this.#admitVirtual(pluginId, importer, file === undefined && mayOpen());
    const id = moduleId(file, suffix);
    if (suffix !== '' && mayOpen()) this.markWritten(id);
    const refusal = this.tryRefusal(id);
    return refusal
      ? { kind: 'miss', ...refusal }
      : { kind: 'file', path: file, suffix: suffix || undefined };
  }

  #admitVirtual(pluginId: string, importer: string, mayOpen: boolean): Admitted {
    const id = this.#placeOf(pluginId);
    const isWritten =
      mayOpen || (this.known.written.has(id) && this.known.virtual.get(id) === pluginId);
    const refusal = this.trySpelled(
      pluginId,
      path.dirname(importer),
      isWritten ? 'project' : 'request',
    );
    if (refusal) return { kind: 'miss', ...refusal };
    this.known.virtual.set(id, pluginId);
    this.known.ownIds.set(pluginId, id);
    if (isWritten) this.known.written.add(id);
    const [file, suffix] = splitId(id);
    if (isWritten) this.project.access.backend?.admit(file);
    return { kind: 'file', path: file, suffix: suffix || undefined };
  }

  /**
   * A path for a module that is no file. Its own imports count from there: from the folder that its
   * id names, or else from the root.
   */
  #placeOf(pluginId: string): string {
    const { disk, root } = this.project;
    const [name, suffix] = splitQuery(pluginId);
    const spelled = name.replace(/^\0(?:[\w-]{2,}:)?/, '');
    const parent = path.dirname(spelled);
    const isBesideFiles =
      path.isAbsolute(spelled) && disk.kind(parent) === 'folder' && !disk.tryRefusal(parent);
    const folder = isBesideFiles ? disk.realFolder(path.resolve(parent)) : root;
    if (isBesideFiles && !pluginId.includes('\0') && disk.kind(spelled) === 'missing')
      return moduleId(path.join(folder, path.basename(spelled)), suffix);
    const language = languageName(name, suffix);
    const extension = tryTypeOfName(language) === undefined ? '.js' : extensionOf(language);
    return path.join(folder, `__virtual-${hash(pluginId)}${extension}`);
  }
}
