// The content of one file of the cache: a line of JSON, and then the bytes, so that those need no parse.
import { type Header, isSoundHeader, type Row } from './header.js';
import type { Trace } from './traces.js';

export interface KeptResult {
  value: { bytes?: Buffer };
  /** The place of its trace. */
  trace: number;
  /** The number of servers in a row that wrote the file without having used it. */
  age: number;
}

export interface CacheFile {
  results: Map<string, KeptResult>;
  traces: Trace[];
  /** The folders behind the URLs that definitions hold, where a URL does not spell its path. */
  mounts: [id: string, folder: string][];
}

/** @param stamp A hash of all that shapes the results, apart from what their traces check. */
export function encodeCacheFile(stamp: string, { results, traces, mounts }: CacheFile): Buffer {
  const bodies: Buffer[] = [];
  const rows = [...results].map(([key, { value, trace, age }]): Row => {
    const { bytes, ...rest } = value;
    if (bytes) bodies.push(bytes);
    return [key, rest, trace, age, bytes?.length ?? 0];
  });
  const header: Header = { stamp, rows, traces, mounts };
  return Buffer.concat([Buffer.from(`${JSON.stringify(header)}\n`), ...bodies]);
}

/** Undefined for a file with another stamp, which may also have another shape, and for a damaged one. */
export function tryDecodeCacheFile(stamp: string, content: Buffer): CacheFile | undefined {
  const start = `{"stamp":"${stamp}"`;
  if (content.toString('utf8', 0, start.length) !== start) return undefined;
  let offset = content.indexOf('\n') + 1;
  const header = tryParse(content.toString('utf8', 0, offset));
  if (!isSoundHeader(header, content.length - offset)) return undefined;
  const { rows, traces, mounts } = header;
  const results = new Map<string, KeptResult>();
  for (const [key, value, trace, age, byteLength] of rows) {
    if (byteLength > 0)
      Object.assign(value, { bytes: content.subarray(offset, (offset += byteLength)) });
    results.set(key, { value, trace, age });
  }
  return { results, traces, mounts };
}

function tryParse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
