import fs from 'node:fs';
import path from 'node:path';
import { tryRealPath } from './disk.js';
import type { Explanation } from './error.js';
import { isYarnVirtual } from './file-system.js';
import { limits } from './limits.js';
import type { Memo } from './memo.js';
import { ancestors, isInside, relativePath } from './paths.js';
import { tryWorkspace } from './workspace.js';

const SECRET_SEGMENT = String.raw`\.env[^/]*|\.git|\.git-credentials|\.hg|\.svn|\.ssh|\.aws|\.npmrc|\.yarnrc(?:\.yml)?|\.netrc|\.cache/barewire`;
const SECRET_FILE = String.raw`id_(?:rsa|dsa|ecdsa|ed25519)|[^/]*\.(?:pem|key|crt|cer|cert|der|p8|p12|pfx|ppk|jks|keystore)`;
// Windows ignores trailing dots and spaces, and reads ":stream" as part of the same file.
const SECRET = new RegExp(
  `(?:^|/)(?:(?:${SECRET_SEGMENT})[. ]*(?:$|[/:])|(?:${SECRET_FILE})[. ]*(?:$|:))`,
  'i',
);

export const isSecretPath = (text: string): boolean => SECRET.test(text.replaceAll('\\', '/'));

/** Decides which files may reach a browser. */
export class Access {
  readonly #granted = new Set<string>();
  /** Paths that passed. Nothing but a change of options closes one again. */
  readonly #cleared = new Set<string>();
  #record: ((realPath: string) => boolean) | undefined;
  #allowed: string[] = [];
  #workspace: { folder: string | undefined } | undefined;

  constructor(private readonly root: string) {}

  /** Sets the `allow` option. */
  allow(folders: readonly string[]): void {
    this.#allowed = folders
      .map(folder => path.resolve(this.root, folder))
      .map(folder => tryRealPath(folder) ?? folder);
    this.#cleared.clear();
    this.#workspace = undefined;
  }

  /** Makes each grant a check, so that the reuse of a kept result grants the same. */
  recordIn(memo: Memo): void {
    this.#record = memo.check('grant', realPath => this.#granted.add(realPath).has(realPath));
  }

  /** Opens a package, or a single file, that resolution reached. */
  grant(realPath: string): void {
    this.#granted.add(realPath);
    this.#record?.(realPath);
  }

  /**
   * Opens what the configuration names as `target`, once it has led to `file`: the package around
   * it, so that its own imports load, but never a folder above the root.
   */
  grantTarget(target: string, file: string): void {
    if (this.#isOpen(file)) return;
    const isFolder = fs.statSync(target, { throwIfNoEntry: false })?.isDirectory();
    const folder = tryRealPath(isFolder ? target : path.dirname(target));
    if (folder === undefined || !isInside(folder, file)) return;
    const beside = [...ancestors(folder)].filter(parent => !isInside(parent, this.root));
    this.grant(
      beside.find(parent => fs.existsSync(path.join(parent, 'package.json'))) ?? beside[0] ?? file,
    );
  }

  isSecret(file: string): boolean {
    // The root itself may lie in a folder with such a name.
    return isSecretPath(file) && isSecretPath(path.relative(this.root, file));
  }

  /** Why the file at this real path may not be served. */
  tryRefusal(realPath: string): Explanation | undefined {
    if (this.#cleared.has(realPath)) return undefined;
    if (this.isSecret(realPath)) {
      return {
        reason: `${path.basename(realPath)} is never served: its path marks it as a secret.`,
        remedy: 'Move what the page needs to another file, or pass it with the "define" option.',
      };
    }
    if (this.#isOpen(realPath)) {
      if (this.#cleared.size >= limits.graphModules) this.#cleared.clear();
      return void this.#cleared.add(realPath);
    }
    return {
      reason: `${relativePath(this.root, realPath)} lies outside the root, its workspace and the packages that it imports.`,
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
