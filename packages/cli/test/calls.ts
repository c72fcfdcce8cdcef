// What a page of Jest's or Vitest's asks of the server as it runs.
import fs from 'node:fs';
import path from 'node:path';
import { BarewireError, isDependency, isInside, realPlace } from '../../disk/index.js';
import { addressOf } from '../../emit/index.js';
import { type Engine, splitSuffix, WRAPPED_PARAM } from '../../graph/index.js';
import { moduleId } from '../../load/index.js';
import type { MockTarget, StackFrame, TestCalls } from '../../protocol/index.js';
import { isPath } from '../../resolve/index.js';
import { importEdge, requiring } from '../../server/index.js';
import type { Framework, PreparedJob } from './frameworks/framework.js';
import { definitionsOf } from './frameworks/pages.js';
import type { Scripts } from './scripts.js';

type Answers = { [Name in keyof TestCalls]: (...values: Parameters<TestCalls[Name]>) => unknown };

export class Calls implements Answers {
  /** The files that pages have had written. */
  static readonly written = new Set<string>();

  constructor(
    private readonly engine: Engine,
    private readonly scripts: Scripts,
    private readonly framework: Framework,
    private readonly job: PreparedJob,
  ) {}

  #idOf(url: string): string {
    const [pathname, suffix] = splitSuffix(url);
    return moduleId(
      this.engine.tryModuleFile(pathname) ?? path.join(this.engine.project.root, 'index.html'),
      suffix,
    );
  }

  /** The file in a `__mocks__` folder beside the module, or in that of the root for a package. */
  #tryManualMock(specifier: string, file: string | undefined): string | undefined {
    const { project, paths, resolvers } = this.engine;
    const isOwn = file !== undefined && !isDependency(file);
    const place = isOwn
      ? path.join(path.dirname(file), '__mocks__', path.parse(file).name)
      : path.join(project.root, '__mocks__', specifier.replace(/^node:/, ''));
    const found = resolvers.get().resolveUnaliased(place, place);
    return found.kind === 'file' && !project.disk.tryRefusal(found.path)
      ? paths.toUrlPath(found.path)
      : undefined;
  }

  async resolve(from: string, specifier: string, kind: 'import' | 'require'): Promise<MockTarget> {
    const variant = this.engine.variantById('', '');
    const id = this.#idOf(from);
    const edge =
      kind === 'import'
        ? await importEdge(variant, id, specifier)
        : (await requiring(variant, id, [specifier])).requires[0]!;
    const { target } = edge;
    const file = target.kind === 'file' ? target.path : undefined;
    const missing = `missing:${isPath(specifier) ? path.posix.join(from, '..', specifier) : specifier}`;
    const key =
      target.kind === 'file'
        ? variant.urls.canonical(moduleId(target.path, target.suffix))
        : target.kind === 'built-in'
          ? `node:${target.name}`
          : missing;
    return {
      key,
      address: addressOf(variant, edge, kind),
      manual: this.#tryManualMock(specifier, file),
    };
  }

  async definitions(url: string): Promise<unknown[]> {
    const { job } = this;
    const all = await definitionsOf(this.engine, this.#idOf(url), new Set(job.moduleIds));
    job.moduleIds = [...job.moduleIds, ...all.map(({ id }) => id)];
    return all.map(({ bytes }) => JSON.parse(bytes.toString()) as unknown);
  }

  /** A snapshot may be any file that could be served, but for those of dependencies. */
  #snapshotFile(url: string): string {
    const { project, paths } = this.engine;
    const spelled = paths.tryToFile(url.replace(/\?.*/s, '')) ?? '';
    const file = realPlace(spelled);
    const refusal = project.access.tryRefusal(file, spelled);
    if (refusal) throw new BarewireError(refusal.reason, refusal.remedy);
    if (isInside(project.root, file) && !isDependency(file.slice(project.root.length))) return file;
    throw new BarewireError(
      `A snapshot cannot be kept in ${url}.`,
      "Keep it among the project's own files.",
    );
  }

  readSnapshot(url: string): string | null {
    const file = this.#snapshotFile(url);
    const { disk } = this.engine.project.again();
    return disk.kind(file) === 'file' ? disk.text(file) : null;
  }

  writeSnapshot(url: string, text: string | null): void {
    const file = this.#snapshotFile(url);
    Calls.written.add(file);
    if (text === null) return fs.rmSync(file, { force: true });
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, text);
  }

  async originalFrame(frame: StackFrame): Promise<StackFrame> {
    const { pathname, search } = new URL(frame.file, 'http://localhost/');
    // A framework may have cut the query off.
    const original = await this.scripts.tryOriginal({
      ...frame,
      file: pathname + (search || `?${WRAPPED_PARAM}`),
    });
    return original ? { ...original, file: this.engine.paths.toUrlPath(original.file) } : frame;
  }

  async writeInlineSnapshots(snapshots: { frame: StackFrame; snapshot: string }[]): Promise<void> {
    const placed = [];
    for (const { frame, snapshot } of snapshots) {
      const original = await this.originalFrame(frame);
      const file = this.#snapshotFile(original.file);
      Calls.written.add(file);
      placed.push({ frame: { ...original, file }, snapshot });
    }
    this.framework.writeInlineSnapshots?.(placed);
  }
}
