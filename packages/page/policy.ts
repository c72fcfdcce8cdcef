/** What a page's Content-Security-Policy leaves barewire free to do. */
export interface Leeway {
  mayAddInlineScript: boolean;
  mayPack: boolean;
  nonce: string | undefined;
}

export function leewayOf(policies: string[], pageNonce: string | undefined): Leeway {
  // A nonce in the page tells of a policy, even one that a proxy adds later.
  const leeway: Leeway = {
    mayAddInlineScript: true,
    mayPack: pageNonce === undefined,
    nonce: pageNonce,
  };
  for (const policy of policies.flatMap(header => header.split(','))) {
    const directives = policy.split(';').map(directive => directive.trim().split(/\s+/));
    const named = (name: string): string[] | undefined =>
      directives.find(([first]) => first?.toLowerCase() === name);
    const sources = named('script-src-elem') ?? named('script-src') ?? named('default-src');
    if (sources ?? named('require-trusted-types-for')) leeway.mayPack = false;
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
