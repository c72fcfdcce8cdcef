// Opens the files that a page of the backend loads.
import path from 'node:path';
import { type BackendFiles, type Epoch, isProgram } from '../../disk/index.js';
import { type Engine, scriptRulesOf, splitUrl, tryJoinUrl } from '../../graph/index.js';
import { isMedia, isScript, isStyleSheet } from '../../load/index.js';
import { Page, URL_PATTERNS } from '../../page/index.js';
import { isPath, nameOfKey } from '../../resolve/index.js';

/** Asks the backend for a URL. Undefined where it has nothing of that type there. */
export type Ask = (url: string, type: RegExp) => Promise<Buffer | undefined>;

interface Named {
  /** The URL at which a browser would have asked the backend for it. */
  url: string | undefined;
  isText: boolean;
}

/** What a browser can use as the backend sends it. Only such a URL can have meant something else. */
const TYPES: [url: RegExp, type: RegExp][] = [
  [/\.css$/i, /css/i],
  [/\.json$/i, /json/i],
  [/\.[cm]?js$|\/[^./]*$/i, /(?:java|ecma)script/i],
];

/** The files that a page names and that are still closed. */
function closedFilesOf(page: Page, files: BackendFiles): Map<string, Named> {
  const { engine, variant, outline, request } = page;
  const { project, targets, urls, environment } = variant;
  const found = new Map<string, Named>();
  const add = (file: string | undefined, url?: string, isText = false): void => {
    if (file === undefined || files.isSource(file)) return;
    const isRefused = files.asIfNamed(() => project.access.tryRefusal(file)) !== undefined;
    if (!isRefused && found.get(file)?.isText !== false) found.set(file, { url, isText });
  };
  const tryFile = (specifier: string, by = targets): string | undefined =>
    files.dryRun(() => by.resolve(specifier, page.file))[1];
  const tryOwnUrl = (written: string): string | undefined => {
    const url = tryJoinUrl(written, page.baseUrl, request.origin);
    return url?.startsWith(`${request.base}/`) && !url.startsWith('//') ? url : undefined;
  };

  const modules = outline.attributes.map(({ url }) => url);
  const linked = [...outline.classicTags.map(({ src }) => src), ...outline.sheets].map(
    ({ text }) => text,
  );
  for (const written of [...modules, ...linked]) {
    const url = tryOwnUrl(written);
    // A script that an alias replaces is still read, for its globals.
    const spelled = engine.paths.tryToFile(splitUrl(urls.withoutBase(url ?? ''))[0]);
    const isSwapped = page.scripts.tags.some(tag => tag.swap && tag.url === url);
    const file =
      url && (isSwapped ? project.disk.tryFile(spelled ?? '') : tryFile(url, targets.unmapped));
    if (!file || !(isScript(project, file) || isStyleSheet(file))) continue;
    // Only a module is looked for under other names.
    if (modules.includes(written) || project.disk.tryFile(spelled ?? '') === file) add(file, url);
  }
  // Vite serves the images of the sources, so its helpers name them.
  for (const { syntax, value } of project.vite?.file ? outline.fileAttributes : [])
    for (const [, written = ''] of syntax === 'css'
      ? value.matchAll(/url\(["']?([^"')]+)/g)
      : value.matchAll(URL_PATTERNS[syntax])) {
      const url = tryOwnUrl(written);
      const spelled = url && engine.paths.tryToFile(splitUrl(urls.withoutBase(url))[0]);
      if (spelled && isMedia(spelled)) add(project.disk.tryFile(spelled), url, true);
    }
  for (const { module } of page.inline) {
    const { requests, importCalls, requires } = module.source.syntax;
    for (const { specifier } of [...requests, ...importCalls, ...requires]) {
      if (specifier === undefined) continue;
      const isText = /[?&]raw\b/.test(specifier);
      if (isPath(specifier)) {
        const url = tryOwnUrl(specifier);
        // The query of a URL does not reach the resolver, and a program is opened only under `?raw`.
        if (url !== undefined) add(tryFile(isText ? specifier : url), url, isText);
      } else {
        const file = tryFile(specifier);
        add(file, page.ownMap && file && urls.canonical(file), isText);
      }
    }
  }
  // The page's import map will list the aliases.
  const aliases = Object.keys(environment.alias).filter(key => !isPath(key) && !key.endsWith('/'));
  for (const name of [...aliases.map(nameOfKey), ...modules.filter(url => !isPath(url))])
    if (targets.resolver.hasAlias(name, page.file)) add(tryFile(name, targets.unmapped));
  for (const { specifier } of scriptRulesOf(variant)) add(tryFile(specifier, targets.unmapped));
  for (const specifier of Object.values(project.settings.provide))
    add(files.dryRun(() => variant.modules.providerOf(specifier, page.file))[1]);
  const { entry } = project.layout;
  if (entry !== undefined) add(project.disk.tryFile(targets.resolver.files.fromRoot(entry)));
  return found;
}

/** The file that the backend has run for a page, where the URL names one. */
export function tryPageFile({ paths, project }: Engine, url: string): string | undefined {
  const [pathname] = splitUrl(url.slice(project.basePath.length));
  const spelled = url.startsWith(`${project.basePath}/`) ? paths.tryToFile(pathname) : undefined;
  if (spelled === undefined) return undefined;
  const names = pathname.endsWith('/') ? ['index.php', 'index.html'] : [''];
  return names
    .map(name => project.disk.tryFile(path.join(spelled, name)))
    .find(file => file !== undefined && (isProgram(file) || /\.html?$/i.test(file)));
}

/** Throws where the page asks for an environment that does not exist. */
export async function openFilesOf(
  engine: Engine,
  epoch: Epoch,
  request: Page['request'],
  ask: Ask,
): Promise<Page> {
  const { access, disk, warn } = engine.project;
  const page = await epoch.settle(() => new Page(engine, request));
  const files = access.backend;
  if (!files) return page;
  const named = await epoch.settle(() => closedFilesOf(page, files));
  if (named.size === 0) return page;
  // A backend may render one page for any path. Whoever asks would then choose where its relative URLs lead.
  const fixed = await epoch.settle(() => {
    if (tryPageFile(engine, request.url) !== undefined) return named;
    const url = `${request.base}/${request.url.replace(/^[^?]*/, '')}`;
    return closedFilesOf(new Page(engine, { ...request, url }, page.outline), files);
  });

  for (const [file, { url, isText }] of named) {
    // The root's app.js may be the server itself, which answers /app.js from a folder of static files.
    const type = TYPES.find(([pattern]) => url !== undefined && pattern.test(splitUrl(url)[0]));
    const served = url !== undefined && type ? await ask(url, type[1]) : undefined;
    const isSame =
      served && epoch.run(() => files.asIfNamed(() => disk.bytes(file).equals(served)));
    if (isSame ?? fixed.has(file)) epoch.run(() => files.admit(file, isText ? 'text' : 'source'));
    else if (served)
      warn(
        `${url} is left to the backend, which answers it with something other than ${disk.show(file)}. If that file is meant, add its folder to the "allow" option.`,
      );
  }
  return page;
}
