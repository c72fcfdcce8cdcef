/** A module in a depth-first walk, which is how browsers evaluate a graph. */
export interface Visit {
  url: string;
  imports: readonly string[];
  /** The imports that are first reached through it, and so are evaluated on its behalf. */
  children: Visit[];
  isInCycle: boolean;
}

/** The modules under `roots` in the order of their evaluation. Iterative, as graphs can be deep. */
export function evaluationOrder(
  roots: readonly string[],
  importsOf: (url: string) => readonly string[],
): Visit[] {
  const order: Visit[] = [];
  // Tarjan's algorithm: `open` holds the modules whose cycle, if any, is not complete yet.
  const open: Visit[] = [];
  const places = new Map<string, number>();
  const frameFor = (url: string, imports: readonly string[]) => {
    const visit: Visit = { url, imports, children: [], isInCycle: false };
    const place = open.push(visit) - 1;
    places.set(url, place);
    return { visit, next: 0, place, lowest: Infinity };
  };
  const stack = [frameFor('', roots)];
  for (let frame; (frame = stack.at(-1));) {
    const url = frame.visit.imports[frame.next++];
    const place = url === undefined ? undefined : places.get(url);
    if (place !== undefined) frame.lowest = Math.min(frame.lowest, place);
    else if (url !== undefined) stack.push(frameFor(url, importsOf(url)));
    else {
      stack.pop();
      const parent = stack.at(-1);
      if (!parent) break;
      frame.visit.isInCycle = frame.lowest <= frame.place;
      if (frame.lowest < frame.place) parent.lowest = Math.min(parent.lowest, frame.lowest);
      else for (const closed of open.splice(frame.place)) places.set(closed.url, Infinity);
      parent.visit.children.push(frame.visit);
      order.push(frame.visit);
    }
  }
  return order;
}
