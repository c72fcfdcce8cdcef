// Runs as a classic script, just before the page's import map is parsed.
import { MAP_END, ORIGIN_MARK } from '../protocol/index.js';

/** A policy that the server never saw, such as a proxy's, may forbid what a pack needs. */
function isAllowed(script: Element | null): boolean {
  try {
    return (
      (0, eval)('true') === true &&
      script?.previousElementSibling?.hasAttribute('data-ran') === true
    );
  } catch {
    return false;
  }
}

/**
 * Adds entries to the import map that follows this script. The parser delivers mutation records
 * before it prepares a script, so the browser only ever sees the finished map. Should this script
 * not run, the map is whole as it stands, and modules come by request.
 */
export function extendImportMap(entries: string): void {
  const script = document.currentScript;
  if (!isAllowed(script)) return;
  const observer = new MutationObserver(() => {
    const map = script?.nextElementSibling;
    // A long map may arrive in pieces.
    if (!(map instanceof HTMLScriptElement) || !map.text.endsWith(MAP_END)) return;
    observer.disconnect();
    // The last of two equal keys counts, and `imports` is the map's last member.
    const head = map.text.slice(0, -MAP_END.length);
    map.text = `${head}${head.endsWith('{') ? '' : ','}${entries.replaceAll(ORIGIN_MARK, encodeURIComponent(location.origin))}}}`;
  });
  observer.observe(document, { childList: true, subtree: true, characterData: true });
}
