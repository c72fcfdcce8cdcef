// Worklets have no `URL`.

export const ORIGIN = /^[^/]*\/\/[^/]*/.exec(import.meta.url)?.[0] ?? '';

export const absoluteUrl = (url: string): string => (/^\/(?!\/)/.test(url) ? ORIGIN + url : url);
