// Which alias names a classic script. The server asks for the tags of a page, and the page for those that it adds.

/** How the key of one alias names scripts. */
export interface ScriptRule {
  key: string;
  /** A whole URL, or a file's URL from its origin on. */
  urls: string[];
  /** For a key that is a name: that name, and the main files of its package. */
  name?: string;
  mains?: string[];
}

/** What a file's name may have beside the name of its library. */
const ADDITION = /^(?:v?\d+|latest|slim|min|(?:alpha|beta|rc)\d*)$/;

const fileNameOf = (url: string): string =>
  url
    .replace(/[?#].*/s, '')
    .replace(/.*\//s, '')
    .toLowerCase();

/** `jquery` for `/lib/jQuery-3.7.1.min.js?v=2`, and for `https://unpkg.com/jquery@3`. */
export function libraryNameOf(url: string): string {
  const file = fileNameOf(url);
  if (!/\.js$|@\d[\d.]*$/.test(file)) return '';
  const parts = file.replace(/\.js$/, '').split(/(?=[-._@])/);
  while (parts.length > 1 && ADDITION.test(parts.at(-1)?.slice(1) ?? '')) parts.pop();
  return parts.join('');
}

function hasName({ name, mains = [] }: ScriptRule, url: string): boolean {
  if (name === undefined) return false;
  const plain = (text: string): string =>
    text.replace(/[?#].*|\.min(?=\.js)|(?<!\/)@[^/]*(?=\/)/gs, '');
  if (mains.some(main => plain(url).endsWith(plain(`/${name}/${main}`)))) return true;
  // A name may end in ".js" or in a number itself, as "chart.js" and "base-64" do.
  const file = `${name.replace(/\.js$/, '')}.js`.toLowerCase();
  const library = name.includes('/') ? '' : libraryNameOf(file);
  return (
    library !== '' &&
    library === libraryNameOf(url) &&
    fileNameOf(url).startsWith(file.slice(0, -3))
  );
}

/**
 * A file or a URL wins over a name.
 *
 * @param url It starts with a slash where it is of the page's origin.
 * @param amdId The id under which an AMD loader asks for it.
 */
export function tryScriptRule<Rule extends ScriptRule>(
  rules: Rule[],
  url: string,
  amdId?: string,
): Rule | undefined {
  const isOwn = /^\/(?!\/)/.test(url);
  const whole = url.replace(isOwn ? /[?#].*/s : /#.*/s, '');
  const spellings = url.startsWith('//')
    ? [whole, `https:${whole}`, `http:${whole}`]
    : [whole, whole.replace(/^https?:/, '')];
  return (
    rules.find(({ urls }) => urls.some(each => spellings.includes(each))) ??
    rules.find(({ name }) => name !== undefined && name === amdId) ??
    rules.find(rule => hasName(rule, url))
  );
}

/** A rule for the scripts that a page adds, with the URL of the script to load in their place. */
export interface AddedScriptRule extends ScriptRule {
  replacement: string;
  /** The replacement is a route, which is told what was asked for. */
  isRoute?: true;
  /** The files that have its name, but that it does not replace. */
  kept?: string[];
}

/** What a replaced script would have given its page. */
export interface ScriptExports {
  globals: string[];
  /** The id by which an AMD loader on the page knows it. */
  amdId?: string;
}

/** In a page's URL, it chooses the environment. In a module's, it names the variant. */
export const VARIANT_PARAM = 'barewire';
/** In a page's URL: the environment of the page that led to it, which is weaker than its own `<meta>`. */
export const INHERITED_PARAM = 'barewire-inherited';

const LOOPBACK = ['localhost', '127.0.0.1', '[::1]', '0.0.0.0'];

/** The names under which a backend may know itself. */
export const hostnamesOf = (hostname: string): string[] =>
  LOOPBACK.includes(hostname) ? LOOPBACK : [hostname];
