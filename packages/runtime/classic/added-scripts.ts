// Applies the aliases to the scripts that a page adds while it runs, as an AMD loader does.
import { type AddedScriptRule, tryScriptRule } from '../../protocol/index.js';

/** Returns a function that gives the URL to load in the place of a script. */
function replacer(written: AddedScriptRule[]): (src: string, amdId?: string) => string | undefined {
  const own = (document.currentScript as HTMLScriptElement).src;
  const { origin } = new URL(own);
  const shorten = (url: string): string =>
    url.startsWith(`${origin}/`) ? url.slice(origin.length) : url;
  // A build that runs from any folder names its files from this one.
  const resolve = (url: string): string =>
    url.startsWith('.') ? shorten(new URL(url, own).href) : url;
  const rules = written.map(rule => ({
    ...rule,
    urls: rule.urls.map(resolve),
    kept: rule.kept?.map(resolve),
  }));
  return (src, amdId) => {
    const url = URL.canParse(src, document.baseURI)
      ? shorten(new URL(src, document.baseURI).href)
      : '';
    const rule = tryScriptRule(rules, url, amdId);
    if (!rule || rule.kept?.includes(url.replace(/[?#].*/s, ''))) return undefined;
    const replacement = new URL(rule.replacement, own);
    if (rule.isRoute) replacement.searchParams.set('src', url);
    if (rule.isRoute && amdId !== undefined) replacement.searchParams.set('amd', amdId);
    return replacement.href;
  };
}

export function watchScripts(rules: AddedScriptRule[]): void {
  const tryReplacement = replacer(rules);
  const { prototype } = HTMLScriptElement;
  const replaced = new WeakSet<HTMLScriptElement>();
  const settled = (script: HTMLScriptElement, name: string, value: unknown): unknown => {
    // A digest is that of the replaced script, and may be set before the URL or after it.
    if (name === 'integrity' && replaced.has(script)) return '';
    if (name !== 'src' || script.type === 'module' || script.hasAttribute('vite-ignore'))
      return value;
    const url = tryReplacement(String(value), script.dataset.requiremodule);
    if (url === undefined) return value;
    replaced.add(script);
    script.removeAttribute('integrity');
    return url;
  };
  for (const name of ['src', 'integrity']) {
    const property = Object.getOwnPropertyDescriptor(prototype, name);
    Object.defineProperty(prototype, name, {
      set(this: HTMLScriptElement, value: unknown) {
        property?.set?.call(this, settled(this, name, value));
      },
    });
  }
  prototype.setAttribute = function (name, value) {
    Element.prototype.setAttribute.call(this, name, settled(this, name, value) as string);
  };
  const write = document.write.bind(document);
  const SOURCE = /(<script\b[^<>]*?\ssrc\s*=\s*["']?)([^"'\s<>]+)/gi;
  document.write = (...parts) => {
    const text = parts.join('');
    const changed = text.replace(
      SOURCE,
      (_, head: string, src: string) => head + (tryReplacement(src) ?? src),
    );
    write(...(changed === text ? parts : [changed]));
  };
}
