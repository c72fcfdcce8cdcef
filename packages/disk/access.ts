import fs from 'node:fs';
import path from 'node:path';
import { BackendFiles } from './backend-files.js';
import type { Explanation } from './error.js';
import { isYarnVirtual, tryRealPath, tryStats } from './file-system.js';
import { globMatcher } from './globs.js';
import { limits } from './limits.js';
import { ancestors, isInside, relativePath } from './paths.js';
import { isSecretPath, linkedSecrets } from './secrets.js';
import { tryWorkspace } from './workspace.js';

const secretRefusal = (file: string): Explanation => ({
  reason: `${path.basename(file)} is never served: its path, or a link to or from it, marks it as a secret.`,
  remedy: 'Move what the page needs to another file, or pass it with the "define" option.',
});

const deniedRefusal = (file: string): Explanation => ({
  reason: `${path.basename(file)} is not served, since "server.fs.deny" in the Vite config names it.`,
  remedy: 'Move what the page needs to another file, or change that setting.',
});

/** Decides which files may reach a browser. */
export class Access {
  /** Set in front of a backend. It stays set, so that a config that is gone for a moment opens nothing. */
  backend: BackendFiles | undefined;
  /** The real paths that links in the root mark as secrets. */
  linkedSecrets: string[] = [];
  readonly #granted = new Set<string>();
  /** Paths that passed. Nothing but a {@link reset} closes one again. */
  readonly #cleared = new Set<string>();
  #allowed: string[] = [];
  #isDenied: ((file: string) => boolean) | undefined;
  #workspace: { folder: string | undefined } | undefined;

  constructor(private readonly root: string) {}

  /** Takes the `allow` option, and a new look at the root's links. */
  reset(folders: readonly string[]): void {
    this.#allowed = this.#realFolders(folders);
    this.linkedSecrets = linkedSecrets(this.root, this.linkedSecrets);
    this.#cleared.clear();
    this.#workspace = undefined;
  }

  /** Closes what the globs of Vite's `server.fs.deny` match. As there, public files stay open. */
  deny(globs: readonly string[], publicFolder: string | undefined): void {
    const patterns = globs.map(glob => (glob.includes('/') ? glob : `**/${glob}`));
    const matches = globs.length > 0 && globMatcher(patterns, { dot: true, nocase: true });
    this.#isDenied = matches
      ? file =>
          !(publicFolder && isInside(publicFolder, file)) && matches(file.replaceAll(path.sep, '/'))
      : undefined;
  }

  /** Closes the project's files until they are named, but for those in the folders of `allow`. */
  standInFront(folders: readonly string[]): void {
    (this.backend ??= new BackendFiles(this.root)).allow(this.#realFolders(folders));
  }

  /** For checks that a source or a plugin of the project asks for, where no file is opened. */
  asIfNamed<T>(check: () => T): T {
    return this.backend ? this.backend.asIfNamed(check) : check();
  }

  /** Whether a link has made a secret of a file since the last {@link reset}, or has ceased to. */
  haveLinksChanged(): boolean {
    return (
      linkedSecrets(this.root, this.linkedSecrets).join('\0') !== this.linkedSecrets.join('\0')
    );
  }

  /** Opens a package, or a single file, that resolution reached. */
  grant(realPath: string): void {
    this.#granted.add(realPath);
  }

  /**
   * What to grant once the configuration's `target` has led to `file`: the package around it, so
   * that its own imports load, but never a folder above the root.
   */
  tryGrantFor(target: string, file: string): string | undefined {
    if (this.#isOpen(file)) return undefined;
    const isFolder = tryStats(target)?.isDirectory();
    const folder = tryRealPath(isFolder ? target : path.dirname(target));
    if (folder === undefined || !isInside(folder, file)) return undefined;
    const beside = [...ancestors(folder)].filter(parent => !isInside(parent, this.root));
    return (
      beside.find(parent => fs.existsSync(path.join(parent, 'package.json'))) ?? beside[0] ?? file
    );
  }

  isSecret(file: string): boolean {
    // The root itself may lie in a folder with such a name.
    if (isSecretPath(file) && isSecretPath(path.relative(this.root, file))) return true;
    return this.linkedSecrets.some(secret => isInside(secret, file));
  }

  /**
   * Why the file at this real path may not be served. The answer is the same whether it exists or
   * not, and names only what was asked for.
   *
   * @param spelled The path that was asked for, which led to it.
   */
  tryRefusal(realPath: string, spelled = realPath): Explanation | undefined {
    return this.#tryPlaceRefusal(realPath, spelled) ?? this.backend?.tryRefusal(realPath, spelled);
  }

  #tryPlaceRefusal(realPath: string, spelled: string): Explanation | undefined {
    if (spelled !== realPath && this.isSecret(spelled)) return secretRefusal(spelled);
    if (spelled !== realPath && this.#isDenied?.(spelled)) return deniedRefusal(spelled);
    if (this.#cleared.has(realPath)) return undefined;
    if (this.#isDenied?.(realPath)) return deniedRefusal(spelled);
    if (!this.#isOpen(realPath))
      return this.isSecret(spelled) ? secretRefusal(spelled) : this.#outsideRefusal(spelled);
    if (this.isSecret(realPath)) return secretRefusal(spelled);
    if (this.#cleared.size >= limits.graphModules) this.#cleared.clear();
    this.#cleared.add(realPath);
    return undefined;
  }

  /** Whether a folder is open, or lies on the way to something that is. */
  mayList(realFolder: string): boolean {
    return (
      this.#isOpen(realFolder) ||
      [this.root, ...this.#allowed, ...this.#granted].some(open => isInside(realFolder, open))
    );
  }

  #realFolders(folders: readonly string[]): string[] {
    return folders
      .map(folder => path.resolve(this.root, folder))
      .map(folder => tryRealPath(folder) ?? folder);
  }

  #outsideRefusal(spelled: string): Explanation {
    const verb = this.#isOpen(spelled) ? 'leads' : 'lies';
    return {
      reason: `${relativePath(this.root, spelled)} ${verb} outside the root, its workspace and the packages that it imports.`,
      remedy: 'Add its folder to the "allow" option.',
    };
  }

  #isOpen(file: string): boolean {
    const isAsItSeems = !isYarnVirtual(file);
    if (isAsItSeems && [this.root, ...this.#allowed].some(folder => isInside(folder, file)))
      return true;
    for (const folder of ancestors(file))
      if (this.#granted.has(folder) && !isYarnVirtual(file.slice(folder.length))) return true;
    if (!isAsItSeems) return false;
    const { folder } = (this.#workspace ??= { folder: tryWorkspace(this.root) });
    if (folder === undefined) this.#workspace = undefined;
    return folder !== undefined && isInside(folder, file);
  }
}
