// Opens the files that a page of the backend loads. The rules are those of docs/backend.md:
// 1. A page opens only scripts, sheets and media: no data and no program.
// 2. A URL at which the backend serves something else stays the backend's.
// 3. A relative URL counts only where whoever asks cannot choose the folder that it starts from.
import path from 'node:path';
import { type BackendFiles, isProgram } from '../../disk/index.js';
import { type Engine, scriptRulesOf, splitUrl, tryJoinUrl } from '../../graph/index.js';
import { isCode, isMedia, isStyleSheet } from '../../load/index.js';
import { Page, URL_PATTERNS } from '../../page/index.js';
import { isPath, nameOfKey } from '../../resolve/index.js';

/** Asks the backend for a URL. Undefined where it has no script or sheet there. */
export type Ask = (url: string) => Promise<Buffer | undefined>;

/** A browser could use these as the backend sends them, so the page may mean the backend's. */
const MAY_BE_THEIRS = /\.(?:[cm]?js|css)$|\/[^./]*$/i;

interface Named {
  file: string;
  /** The URL at which a browser would have asked the backend for it. */
  url?: string;
  /** It is the same file under any URL of the page. */
  isFixed: boolean;
}

/** Vite serves the images of the sources, so its helpers name them. */
function mediaIn({ outline, variant }: Page): string[] {
  return (variant.project.vite?.file ? outline.fileAttributes : [])
    .flatMap(({ syntax, value }) => [
      ...value.matchAll(syntax === 'css' ? /url\(["']?([^"')]+)/g : URL_PATTERNS[syntax]),
    ])
    .map(([, url = '']) => url);
}

function filesNamedBy(page: Page, files: BackendFiles): Named[] {
  const { engine, variant, request, outline } = page;
  const { project, targets, urls, environment } = variant;
  const resolved = (specifier: string, by = targets.unmapped): string | undefined =>
    files.dryRun(() => by.resolve(specifier, page.file))[1];
  // A backend may render one page for any path.
  const isPlaced = outline.baseHref?.startsWith('/') || tryPageFile(engine, request.url);
  const atUrl = (written: string, find: (url: string) => string | undefined): Named[] => {
    const url = tryJoinUrl(written, page.baseUrl, request.origin);
    const file = url?.startsWith(`${request.base}/`) && !url.startsWith('//') && find(url);
    const isFixed = !!isPlaced || url === tryJoinUrl(written, `${request.base}/`, request.origin);
    return file ? [{ file, url, isFixed }] : [];
  };
  const exactly = (url: string): string | undefined =>
    project.disk.tryFile(engine.paths.tryToFile(splitUrl(urls.withoutBase(url))[0]) ?? '');

  const imported = page.inline
    .map(({ module }) => module.source.syntax)
    .flatMap(({ requests, importCalls, requires }) => [...requests, ...importCalls, ...requires])
    .flatMap(({ specifier }) => specifier ?? []);
  const linked = [...outline.classicTags.map(({ src }) => src), ...outline.sheets];
  const byName = (specifier: string): Named[] => {
    const file = resolved(specifier, targets);
    return file ? [{ file, url: page.ownMap && urls.canonical(file), isFixed: true }] : [];
  };
  const loaded = [
    ...linked.flatMap(({ text }) => atUrl(text, exactly)),
    // Only a module is looked for under other names.
    ...outline.attributes.flatMap(({ url }) =>
      !isPath(url) && targets.resolver.hasAlias(url, page.file)
        ? byName(url)
        : atUrl(url, resolved),
    ),
    ...imported.flatMap(specifier =>
      isPath(specifier) ? atUrl(specifier, url => resolved(url, targets)) : byName(specifier),
    ),
  ].filter(({ file }) => isCode(project, file) || isStyleSheet(file));
  const media = mediaIn(page).flatMap(url =>
    isMedia(splitUrl(url)[0]) ? atUrl(url, exactly) : [],
  );

  const aliases = Object.keys(environment.alias).filter(key => !isPath(key) && !key.endsWith('/'));
  const { entry } = project.layout;
  const ofConfig = [
    ...aliases.map(nameOfKey).map(name => resolved(name)),
    ...scriptRulesOf(variant).map(({ specifier }) => resolved(specifier)),
    ...Object.values(project.settings.provide).map(
      specifier => files.dryRun(() => variant.modules.providerOf(specifier, page.file))[1],
    ),
    entry && project.disk.tryFile(targets.resolver.files.fromRoot(entry)),
  ];
  const fixed = ofConfig.flatMap(file => (file ? { file, isFixed: true } : []));
  return [...loaded, ...media, ...fixed].filter(
    ({ file }) => !files.isSource(file) && !files.asIfNamed(() => project.access.tryRefusal(file)),
  );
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
  request: Page['request'],
  ask: Ask,
): Promise<Page> {
  const { access, disk, warn } = engine.project;
  const page = await Page.of(engine, request);
  const files = access.backend;
  if (!files) return page;
  for (const { file, url, isFixed } of filesNamedBy(page, files)) {
    // A page may name a file many times.
    if (files.isSource(file)) continue;
    // The root's app.js may be the server itself, which answers /app.js from a folder of static files.
    const served = url && MAY_BE_THEIRS.test(splitUrl(url)[0]) ? await ask(url) : undefined;
    const isSame = served && files.asIfNamed(() => disk.bytes(file).equals(served));
    if (isSame ?? isFixed) files.admit(file);
    else if (served)
      warn(
        `${url} is left to the backend, which answers it with something other than ${disk.show(file)}. If that file is meant, add its folder to the "allow" option.`,
      );
  }
  return page;
}
