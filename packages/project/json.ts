import { BarewireError, messageOf } from './error.js';

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export function parseJson(text: string, name: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const offset = /at position (\d+)/.exec(messageOf(error))?.[1];
    const line = offset ? `:${text.slice(0, Number(offset)).split('\n').length}` : '';
    throw new BarewireError(
      `${name}${line} is not valid JSON: ${messageOf(error)}.`,
      'Mend the file. JSON allows no comments, trailing commas or single quotes.',
    );
  }
}
