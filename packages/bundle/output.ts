// The files of a build. They stay in memory until all are ready, so a failed build writes nothing.
import path from 'node:path';
import type { OutputChunk } from 'rolldown';
import { type Failure, isInside, relativePath } from '../disk/index.js';
import type { Source } from '../load/index.js';
import type { Project } from '../project/index.js';
import { type Content, contentOf, digestOf } from './content.js';
import { Warnings } from './warnings.js';

const ASSETS_FOLDER = 'assets';

/** Safe in a URL as it stands, and never a hidden file. */
const safeName = (file: string): string =>
  path
    .parse(file)
    .name.replace(/[^\w-]+/g, '_')
    .replace(/^_+/, '') || 'file';

/** A chunk's name, less what the ids of modules add for Rolldown. */
export const stemOf = (name: string): string => safeName(name.replace(/[~_]\w*$/, ''));

/** A file's path in the output folder, from its name. */
export const pathOfName = (name: string): string => path.posix.join(ASSETS_FOLDER, name);

/** The reverse. */
export const nameOfPath = (file: string): string =>
  path.posix.relative(`/${ASSETS_FOLDER}`, `/${file}`);

/** The same, for a path that may hold any character. */
const urlOfPath = (file: string): string =>
  nameOfPath(file).split('/').map(encodeURIComponent).join('/');

/** A chunk that a page may load. */
export interface BuiltChunk {
  chunk: OutputChunk;
  /** Its file's name, less the hash. */
  name: string;
  /** The module that it stands for, if it is an entry or is imported lazily. */
  source: Source | undefined;
  /** The module behind one of Rolldown's ids. */
  trySourceOf: (id: string) => Source | undefined;
  /** The paths of the sheets that it needs, with those of all that it imports. */
  sheets: string[];
}

/** A file's name is its URL from the folder of assets, where all chunks and sheets are. */
export class Output {
  /** By path in the output folder. */
  readonly files = new Map<string, Content>();
  /** The files of the build that the disk may not have read, since they are large. */
  readonly inputs = new Set<string>();
  /** By path. Those of workers are not among them. */
  readonly chunks = new Map<string, BuiltChunk>();
  /** The path that each entry has become, by its name in the manifest. */
  readonly entries = new Map<string, string>();
  /** The path of each asset that was copied, by its real path. */
  readonly copies = new Map<string, string>();
  /** The paths of the public files. */
  readonly publicFiles = new Set<string>();
  readonly warnings: Warnings;

  constructor(private readonly project: Project) {
    this.warnings = new Warnings(project);
  }

  /** Returns its name. */
  addAsset(file: string, content: Content, extension = path.extname(file)): string {
    const name = `${safeName(file)}-${digestOf(content).slice(0, 8)}${extension.replace(/[^\w.]/g, '_')}`;
    this.files.set(pathOfName(name), content);
    return name;
  }

  /** Returns its name. A public file is in the output already, where others may know it. */
  copyAsset(file: string): string {
    const { layout, disk } = this.project;
    const folder = layout.publicFolder && disk.realFolder(layout.publicFolder);
    const inPublic = folder && isInside(folder, file) ? relativePath(folder, file) : undefined;
    if (inPublic !== undefined && this.publicFiles.has(inPublic)) return urlOfPath(inPublic);
    const name = this.addAsset(file, this.read(file));
    this.copies.set(file, pathOfName(name));
    return name;
  }

  /** The paths of the assets that a chunk's modules import. */
  assetsOf({ chunk, trySourceOf }: BuiltChunk): string[] {
    return chunk.moduleIds.flatMap(id => this.copies.get(trySourceOf(id)?.file ?? '') ?? []);
  }

  /** The content of a file to copy. Throws if the access check refuses it. */
  read(file: string): Content {
    this.inputs.add(file);
    return contentOf(this.project.disk, file);
  }

  /** @param pageUrl What the URL counts from in a relative build. */
  urlOf(name: string, pageUrl: string): string {
    const { basePath, isRelative } = this.project;
    const url = path.posix.join(`${basePath}/`, ASSETS_FOLDER, name);
    if (!isRelative) return url;
    const folder = pageUrl.startsWith('/') ? pageUrl.replace(/[^/]*(?:[?#].*)?$/s, '') : '/';
    return path.posix.relative(folder, url).replace(/^(?!\.\.\/)/, './');
  }
}

/** What stops a build. */
export class BuildFailure extends Error {
  constructor(readonly failures: Failure[]) {
    super(failures.map(({ message }) => message).join('\n'));
  }
}
