// Questions about a graph as a whole, each answered in one pass over it.
import { type Disk, Task } from '../disk/index.js';

/**
 * The nodes that can reach themselves, each with a node that stands for its cycle. This is Tarjan's
 * algorithm, without recursion.
 */
export function cyclesAmong(
  nodes: Iterable<string>,
  nextOf: (node: string) => readonly string[],
): Map<string, string> {
  const cycles = new Map<string, string>();
  /** The nodes whose cycle, if they have one, is not complete yet. */
  const open: string[] = [];
  const places = new Map<string, number>();
  const enter = (node: string) => {
    const place = open.push(node) - 1;
    places.set(node, place);
    return { node, edges: nextOf(node), next: 0, place, lowest: Infinity };
  };
  for (const root of nodes) {
    const frames = places.has(root) ? [] : [enter(root)];
    for (let frame; (frame = frames.at(-1));) {
      const node = frame.edges[frame.next++];
      if (node !== undefined) {
        const place = places.get(node);
        if (place === undefined) frames.push(enter(node));
        else frame.lowest = Math.min(frame.lowest, place);
        continue;
      }
      frames.pop();
      const parent = frames.at(-1);
      if (parent && frame.lowest < frame.place) {
        parent.lowest = Math.min(parent.lowest, frame.lowest);
        continue;
      }
      for (const member of open.splice(frame.place)) {
        places.set(member, Infinity);
        if (frame.lowest === frame.place) cycles.set(member, frame.node);
      }
    }
  }
  return cycles;
}

/** Tells which files lead to a marked one. However many are asked about, each file is visited once. */
export class Search<Edge extends { to: string | undefined }> {
  readonly #edges = new Map<string, Edge[]>();
  readonly #found = new Set<string>();
  #last: Promise<Task | undefined> = Promise.resolve(undefined);

  /** @param marked Gets the files that no earlier question has reached. */
  constructor(
    private readonly disk: Disk,
    private readonly edgesOf: (file: string, task: Task) => Promise<Edge[]>,
    private readonly marked: (files: ReadonlyMap<string, Edge[]>) => string[],
  ) {}

  /** Whether a file that a question has reached leads to a marked one. */
  has(file: string): boolean {
    return this.#found.has(file);
  }

  edgesFrom(file: string): Edge[] {
    return this.#edges.get(file) ?? [];
  }

  /** One question at a time, so that no two walk the same files. */
  async visit(start: string, user: Task): Promise<boolean> {
    const task = await (this.#last = this.#last.then(last => this.#walk(start, last)));
    if (task) user.inputs.push(task.inputs);
    return this.has(start);
  }

  async #walk(start: string, last: Task | undefined): Promise<Task | undefined> {
    if (this.#edges.has(start)) return last;
    const task = new Task(this.disk);
    if (last) task.inputs.push(last.inputs);
    const added = new Map<string, Edge[]>();
    const importers = new Map<string, string[]>([[start, []]]);
    for (let level = [start]; level.length > 0;) {
      const all = await Promise.all(level.map(file => this.edgesOf(file, task)));
      const files = level;
      level = [];
      for (const [at, file] of files.entries()) {
        added.set(file, all[at] ?? []);
        for (const { to } of all[at] ?? []) {
          if (to === undefined) continue;
          if (!importers.has(to) && !this.#edges.has(to)) level.push(to);
          if (!importers.get(to)?.push(file)) importers.set(to, [file]);
        }
      }
    }
    const known = [...importers.keys()].filter(file => this.has(file));
    const found = new Set([...known, ...task.track(() => this.marked(added))]);
    for (const file of found) {
      this.#found.add(file);
      for (const importer of importers.get(file) ?? []) found.add(importer);
    }
    for (const [file, edges] of added) this.#edges.set(file, edges);
    return task;
  }
}
