// A finished answer, with all that a server needs to give it again without reading a source.
import type { Remembered } from '../../emit/index.js';
import type { Pack } from '../../page/index.js';

export interface Snapshot extends Remembered {
  /** A hash of all that shapes the answer, apart from files. */
  key: string;
  /** What was asked, such as the text of a page. */
  question: string;
  answer: unknown;
  packs: Pack[];
  /** Each path that was looked at, with what was found there. */
  inputs: [file: string, state: string][];
}

type Header = Omit<Snapshot, 'packs'> & { packs: (Omit<Pack, 'render'> & { length: number })[] };

/** One line of JSON, and then the packs, so that those need no parse. */
export function encodeSnapshot(snapshot: Snapshot): Buffer {
  const bodies = snapshot.packs.map(pack => Buffer.from(pack.render()));
  const packs = snapshot.packs.map(({ id, url, memberIds }, at) => ({
    id,
    url,
    memberIds,
    length: bodies[at]?.length ?? 0,
  }));
  return Buffer.concat([
    Buffer.from(`${JSON.stringify({ ...snapshot, packs } satisfies Header)}\n`),
    ...bodies,
  ]);
}

/** Undefined for a snapshot with another key, which may also have another shape. */
export function tryDecodeSnapshot(bytes: Buffer, key: string): Snapshot | undefined {
  const start = `{"key":"${key}"`;
  if (bytes.toString('utf8', 0, start.length) !== start) return undefined;
  let offset = bytes.indexOf('\n') + 1;
  const header = JSON.parse(bytes.toString('utf8', 0, offset)) as Header;
  const packs = header.packs.map(({ length, ...pack }) => {
    const body = bytes.subarray(offset, (offset += length));
    return { ...pack, render: () => body };
  });
  return { ...header, packs };
}
