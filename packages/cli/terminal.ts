import { printable } from '../disk/index.js';

const CODES = { plain: 0, bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };

function usesColor(stream: NodeJS.WriteStream): boolean {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  if (NO_COLOR) return false;
  return FORCE_COLOR === undefined ? stream.isTTY && TERM !== 'dumb' : FORCE_COLOR !== '0';
}

export function paint(
  style: keyof typeof CODES,
  text: string,
  stream: NodeJS.WriteStream = process.stdout,
): string {
  return usesColor(stream) ? `\x1b[${CODES[style]}m${printable(text)}\x1b[0m` : printable(text);
}

export const print = (text: string): void => console.log(text);

export const printJson = (value: unknown): void => console.log(JSON.stringify(value, null, 2));

export const printError = (text: string): void => console.error(paint('red', text, process.stderr));

export const printWarning = (text: string): void =>
  console.error(paint('yellow', text, process.stderr));

export const interrupted = (): Promise<unknown> =>
  new Promise(resolve => process.once('SIGINT', resolve).once('SIGTERM', resolve));

export const count = (number: number, noun: string): string =>
  `${number} ${noun}${number === 1 ? '' : 's'}`;
