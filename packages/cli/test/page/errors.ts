// Errors and other values as text, since a message to the server can hold nothing else.

/** Nodes, cycles and BigInts too. */
export function describe(value: unknown): string {
  const { nodeType, outerHTML, nodeName, stack } = Object(value) as Partial<Element & Error>;
  if (nodeType) return outerHTML ?? String(nodeName);
  if (typeof stack === 'string') return errorText(value);
  try {
    return typeof value === 'object' ? JSON.stringify(value) : `${(value as string)?.toString()}`;
  } catch {
    return Object.prototype.toString.call(value);
  }
}

/** The message, any `detail`, and the stack. Only Chromium's stacks start with the message. */
export function errorText(error: unknown, detail = ''): string {
  const { name = 'Error', message, stack = '' } = Object(error) as Partial<Error>;
  if (message === undefined && stack === '') return describe(error);
  const frames = String(stack)
    .split('\n')
    .filter(line => /^\s+at |^[^\s@]*@\w+:\/\//.test(line));
  return [`${name}: ${message}`, ...(detail ? [detail] : []), ...frames].join('\n');
}

export const rejectionHeadline = (when: string): string =>
  `A promise was rejected ${when}, and nobody handled it`;

export const leftPage = (when: string): string =>
  `The page was left ${when}, by a link, a form or a change of location.\nPrevent that event's default, or use a frame.`;

export const whenOf = (title: string | undefined): string =>
  title === undefined ? 'before the tests' : `in or before "${title}"`;
