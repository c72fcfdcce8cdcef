// The content of one file of the cache: a line of JSON, and then the code, which so needs no parse.
import type { Entry, Inputs } from '../../disk/index.js';

export interface Kept {
  /** It is JSON, but for the code of a definition or of some packs. */
  value: { bytes?: Buffer; packs?: { id: string; parts: Buffer[] }[] };
  inputs: Inputs;
  /** The number of servers in a row that wrote the file without having used it. */
  age: number;
}

export interface CacheFile {
  results: Map<string, Kept>;
  /** The folders behind the URLs that results hold, where a URL does not spell its path. */
  mounts: [id: string, folder: string][];
}

type Range = [start: number, end: number];

interface Header {
  stamp: string;
  /** A list names its members by their places here, and all of those come ahead of it. */
  inputs: (Entry | number[])[];
  rows: [
    key: string,
    value: object,
    inputs: number,
    age: number,
    bytes: Range | null,
    packs: Range[],
  ][];
  mounts: CacheFile['mounts'];
}

class Writer {
  readonly inputs: Header['inputs'] = [];
  readonly code: Buffer[] = [];
  readonly #places = new Map<Inputs | Entry, number>();
  /** Each look has entries and lists of its own, most of them alike. */
  readonly #placesByText = new Map<string, number>();
  readonly #ranges = new Map<string, Range>();
  #length = 0;

  placeOf(start: Inputs): number {
    const open: (Inputs | Entry)[] = [start];
    for (let input; (input = open.at(-1));) {
      const before = open.length;
      if (Array.isArray(input) && input.isLocal) this.#places.set(input, this.#add([]));
      if (Array.isArray(input) && !this.#places.has(input))
        for (const each of input) if (!this.#places.has(each)) open.push(each);
      if (open.length > before) continue;
      open.pop();
      if (!this.#places.has(input)) this.#places.set(input, this.#add(input));
    }
    return this.#places.get(start) as number;
  }

  #add(input: Inputs | Entry): number {
    const row = Array.isArray(input)
      ? [...new Set(input.map(each => this.#places.get(each) as number))]
      : { ...input, names: undefined };
    if (Array.isArray(row) && row.length === 1) return row[0] as number;
    const text = JSON.stringify(row);
    const place = this.#placesByText.get(text) ?? this.inputs.push(row) - 1;
    this.#placesByText.set(text, place);
    return place;
  }

  /** @param id Pages share packs. */
  rangeOf(parts: Buffer[], id?: string): Range {
    const known = id === undefined ? undefined : this.#ranges.get(id);
    if (known) return known;
    const start = this.#length;
    for (const part of parts) this.#length += (this.code[this.code.length] = part).length;
    if (id !== undefined) this.#ranges.set(id, [start, this.#length]);
    return [start, this.#length];
  }
}

export function encodeCacheFile(stamp: string, { results, mounts }: CacheFile): Buffer {
  const writer = new Writer();
  const rows = [...results].map(([key, { value, inputs, age }]): Header['rows'][number] => {
    const { bytes, packs } = value;
    const json = {
      ...value,
      bytes: undefined,
      packs: packs?.map(pack => ({ ...pack, parts: [] })),
    };
    const ranges = packs?.map(({ parts, id }) => writer.rangeOf(parts, id)) ?? [];
    return [key, json, writer.placeOf(inputs), age, bytes ? writer.rangeOf([bytes]) : null, ranges];
  });
  const header: Header = { stamp, inputs: writer.inputs, rows, mounts };
  return Buffer.concat([Buffer.from(`${JSON.stringify(header)}\n`), ...writer.code]);
}

/** A file with another stamp may also have another shape, and counts as empty. */
export function decodeCacheFile(stamp: string, content: Buffer | undefined): CacheFile {
  const start = `{"stamp":"${stamp}"`;
  const results = new Map<string, Kept>();
  if (content?.toString('utf8', 0, start.length) !== start) return { results, mounts: [] };
  const code = content.subarray(content.indexOf('\n') + 1);
  const header = JSON.parse(content.toString('utf8', 0, content.length - code.length)) as Header;
  const inputs: Inputs = [];
  for (const row of header.inputs)
    inputs.push(Array.isArray(row) ? row.map(place => inputs[place] as Inputs[number]) : row);
  for (const [key, json, place, age, bytes, ranges] of header.rows) {
    const value: Kept['value'] = json;
    if (bytes) value.bytes = code.subarray(...bytes);
    value.packs?.forEach(({ parts }, at) => parts.push(code.subarray(...(ranges[at] as Range))));
    results.set(key, { value, inputs: [inputs[place] as Inputs[number]], age });
  }
  return { results, mounts: header.mounts };
}
