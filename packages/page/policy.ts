import { digestOf } from '../graph/index.js';

/** What a page's Content-Security-Policy leaves barewire free to do. */
export interface Leeway {
  mayAddInlineScript: boolean;
  mayCompile: boolean;
  nonce: string | undefined;
}

export function leewayOf(policies: string[], pageNonce?: string): Leeway {
  // A nonce in the page tells of a policy, even one that a proxy adds later.
  const leeway: Leeway = {
    mayAddInlineScript: true,
    mayCompile: pageNonce === undefined || policies.length > 0,
    nonce: pageNonce,
  };
  for (const policy of policies.flatMap(header => header.split(','))) {
    const directives = policy.split(';').map(directive => directive.trim().split(/\s+/));
    const named = (name: string): string[] | undefined =>
      directives.find(([first]) => first?.toLowerCase() === name);
    const scripts = named('script-src') ?? named('default-src');
    if (scripts?.includes("'unsafe-eval'") === false || named('require-trusted-types-for'))
      leeway.mayCompile = false;
    const sources = named('script-src-elem') ?? scripts;
    if (!sources) continue;
    const nonce = sources
      .map(source => /^'nonce-(.+)'$/.exec(source)?.[1])
      .find(value => value !== undefined);
    const allowsInline =
      sources.includes("'unsafe-inline'") &&
      !sources.some(source => /^'(?:sha\d+-|strict-dynamic)/.test(source));
    if (nonce !== undefined) leeway.nonce = nonce;
    else if (!allowsInline) leeway.mayAddInlineScript = false;
  }
  return leeway;
}

/** An inline script, as its author wrote it and as it is served. */
export type RewrittenScript = [written: string, served: string];

/** A policy that allows, by hash, the served form of each script whose written form it allowed. */
export function withServedHashes(policy: string, scripts: RewrittenScript[]): string {
  // The HTML parser normalises line breaks before a script is hashed.
  const digest = (algorithm: string, text: string): string =>
    digestOf(algorithm, text.replace(/\r\n?/g, '\n'));
  return policy.replace(
    /'(sha(?:256|384|512))-([\w+/=-]+)'/g,
    (source, algorithm: string, listed: string) => {
      const allowed = Buffer.from(listed, 'base64').toString('base64');
      const script = scripts.find(([written]) => digest(algorithm, written) === allowed);
      return script ? `${source} '${algorithm}-${digest(algorithm, script[1])}'` : source;
    },
  );
}

const WITH_OWN_PATH = new Map([
  ['no-referrer', 'same-origin'],
  ['never', 'same-origin'],
  ['origin', 'origin-when-cross-origin'],
  ['strict-origin', 'strict-origin-when-cross-origin'],
]);

/** A referrer policy that tells other sites no more than `policy` does, but tells the page's own its whole URL. */
export const withOwnReferrer = (policy: string): string =>
  policy.replace(/[\w-]+/g, word => WITH_OWN_PATH.get(word.toLowerCase()) ?? word);
