import { BarewireError, messageOf } from './error.js';

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export function tryJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** The messages of V8 that give no position, and quote the text in its place. */
const QUOTING = /is not valid JSON$/;

function tryFault(text: string): string | undefined {
  try {
    JSON.parse(text);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

/** The shortest start of the text that has the fault ends with it. */
function offsetOfUnexpected(text: string): number {
  let [sound, faulty] = [0, text.length];
  while (faulty - sound > 1) {
    const middle = (sound + faulty) >> 1;
    if (QUOTING.test(tryFault(text.slice(0, middle)) ?? '')) faulty = middle;
    else sound = middle;
  }
  return sound;
}

/** Its error quotes none of the text, which may be that of a file that is not served. */
export function parseJson(text: string, name: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const message = messageOf(error);
    const isQuoting = QUOTING.test(message);
    const offset = isQuoting ? offsetOfUnexpected(text) : /at position (\d+)/.exec(message)?.[1];
    const line = offset === undefined ? '' : `:${text.slice(0, Number(offset)).split('\n').length}`;
    throw new BarewireError(
      `${name}${line} is not valid JSON: ${isQuoting ? 'Unexpected token' : message}.`,
      'Mend the file. JSON allows no comments, trailing commas or single quotes.',
    );
  }
}
