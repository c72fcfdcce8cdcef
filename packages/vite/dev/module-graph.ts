// `server.moduleGraph`: a view of the modules that have been asked for.
import path from 'node:path';
import { isInside, type Read, relativePath } from '../../disk/index.js';
import { isStyleSheet, type ModuleInfo } from '../../load/index.js';
import { resolveUrl } from './requests.js';
import { pluginsOf, type Surroundings } from './surroundings.js';

export class ModuleNode {
  readonly environment = 'client';
  readonly url: string;
  readonly file: string;
  readonly type: 'js' | 'css';
  readonly acceptedHmrDeps = new Set<ModuleNode>();
  lastHMRTimestamp = 0;
  lastInvalidationTimestamp = 0;
  readonly #graph: GraphView;

  /** @param id As plugins know it. */
  constructor(
    graph: GraphView,
    readonly id: string,
    root: string,
  ) {
    this.#graph = graph;
    this.file = id.replace(/\?.*/s, '');
    this.type = isStyleSheet(this.file) && id.endsWith('?direct') ? 'css' : 'js';
    const query = id.slice(this.file.length);
    if (!path.isAbsolute(this.file)) this.url = `/@id/${id.replace('\0', '__x00__')}`;
    else
      this.url = isInside(root, this.file)
        ? `/${relativePath(root, this.file)}${query}`
        : `/@fs${id}`;
  }

  get importers(): Set<ModuleNode> {
    return this.#graph.importersOf(this);
  }

  get importedModules(): Set<ModuleNode> {
    return this.#graph.importsOf(this);
  }

  get info(): ModuleInfo | undefined {
    return this.#graph.tryInfoOf(this);
  }

  get meta(): object | undefined {
    return this.info?.meta;
  }

  get transformResult(): { code: string; map: null } | null {
    const code = this.info?.code ?? null;
    return code === null ? null : { code, map: null };
  }
}

export class GraphView {
  /** By barewire's ids. Plugins compare nodes, so each is made once. */
  readonly #nodes = new Map<string, ModuleNode>();
  readonly #ids = new WeakMap<ModuleNode, string>();
  readonly #surroundings: Surroundings;

  constructor(surroundings: Surroundings) {
    this.#surroundings = surroundings;
  }

  get idToModuleMap(): Map<string, ModuleNode> {
    return new Map(this.#all().map(node => [node.id, node]));
  }

  get urlToModuleMap(): Map<string, ModuleNode> {
    return new Map(this.#all().map(node => [node.url, node]));
  }

  get fileToModulesMap(): Map<string, Set<ModuleNode>> {
    const byFile = new Map<string, Set<ModuleNode>>();
    for (const node of this.#all())
      byFile.set(node.file, (byFile.get(node.file) ?? new Set<ModuleNode>()).add(node));
    return byFile;
  }

  getModuleById(id: string): ModuleNode | undefined {
    return this.#all().find(node => node.id === id);
  }

  getModulesByFile(file: string): Set<ModuleNode> | undefined {
    const nodes = this.#all().filter(node => node.file === file);
    return nodes.length > 0 ? new Set(nodes) : undefined;
  }

  async getModuleByUrl(url: string): Promise<ModuleNode | undefined> {
    return this.getModuleById((await resolveUrl(this.#surroundings, url)) ?? url);
  }

  /** The hooks are asked again when the module is next needed. No page is told. */
  invalidateModule(node: ModuleNode): void {
    this.#invalidate(node);
  }

  invalidateAll(): void {
    for (const node of this.#all()) this.#invalidate(node);
  }

  onFileChange(file: string): void {
    for (const node of this.getModulesByFile(file) ?? []) this.#invalidate(node);
  }

  // The rest is barewire's own.

  /** Brings a module up to date in the open pages. */
  renew(node: ModuleNode, isForced: boolean): void {
    const invalidated = this.#invalidate(node);
    if (!invalidated) return;
    node.lastHMRTimestamp = Date.now();
    this.#surroundings.pages?.renew({
      ...invalidated,
      name: node.url.replace(/^\/(?:@id\/(?:__x00__)?)?/, ''),
      isForced,
    });
  }

  tryIdOf(node: ModuleNode): string | undefined {
    return this.#ids.get(node);
  }

  tryInfoOf({ id }: ModuleNode): ModuleInfo | undefined {
    return pluginsOf(this.#surroundings).tryInfo(id);
  }

  importsOf(node: ModuleNode): Set<ModuleNode> {
    const id = this.#ids.get(node);
    const ids = this.#edges().flatMap(([importer, imports]) => (importer === id ? imports : []));
    return new Set(ids.map(each => this.#nodeOf(each)));
  }

  importersOf(node: ModuleNode): Set<ModuleNode> {
    const id = this.#ids.get(node) ?? '';
    const edges = this.#edges().filter(([, imports]) => imports.includes(id));
    return new Set(edges.map(([importer]) => this.#nodeOf(importer)));
  }

  #edges(): [string, readonly string[]][] {
    return [...(this.#surroundings.pages?.imports() ?? [])];
  }

  #invalidate(node: ModuleNode): { id: string; input: Read } | undefined {
    const id = this.#ids.get(node);
    if (id === undefined) return undefined;
    node.lastInvalidationTimestamp = Date.now();
    return { id, input: pluginsOf(this.#surroundings).modules.seen.invalidate(id) };
  }

  #all(): ModuleNode[] {
    return Array.from(pluginsOf(this.#surroundings).modules.seen.ids, id => this.#nodeOf(id));
  }

  #nodeOf(id: string): ModuleNode {
    let node = this.#nodes.get(id);
    if (!node) {
      const { root } = this.#surroundings.engine().project;
      node = new ModuleNode(this, pluginsOf(this.#surroundings).ids.toPluginId(id), root);
      this.#nodes.set(id, node);
      this.#ids.set(node, id);
    }
    return node;
  }
}
