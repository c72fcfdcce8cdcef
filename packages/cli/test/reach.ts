// What a module depends on, found without a browser. Each search may only err toward more.
import path from 'node:path';
import { isDependency, isInside, ownManifestPath, type Read, tryDecode } from '../../disk/index.js';
import { bundleCss } from '../../emit/index.js';
import {
  edgesOf,
  type Engine,
  idOf,
  type Module,
  referralsOf,
  type Target,
  type Variant,
} from '../../graph/index.js';
import { isScript, isStyleSheet, type Source } from '../../load/index.js';
import { decodeHtml, findMocks, Page } from '../../page/index.js';

/** One module or page, with what lies directly beneath it. */
export interface Step {
  file: string;
  /** What was read for it. This holds the files that were looked for and missed, too. */
  reads: Read[];
  /** The folders from which it may fetch any file. */
  folders: string[];
  /** It may load a module that cannot be named. */
  isOpenEnded: boolean;
  next: Place[];
}

/** A module by its id, or an HTML file. */
export type Place = [variant: Variant, id: string];

const OWN_FOLDER = path.join(path.dirname(ownManifestPath), 'dist');
/** A text that may be a URL of this server: a file's name, or the start of a path. */
const URL_TEXT = /(?<=["'`])(?:[^"'`\n?#<>:$]{1,300}\.\w+(?=["'`?#])|\/[^"'`\n?#<>:$]{1,300}\/)/g;
/** CommonJS that was only lexed has no list of these. */
const COMPUTED_REQUIRE = /\brequire\s*\((?!\s*(?:"[^"]*"|'[^']*')\s*\))/;

export const isHtml = (file: string): boolean => /\.html?$/i.test(file);

/** A link may put barewire's own files outside `node_modules`. */
export const isProjectFile = (file: string): boolean =>
  !isDependency(file) && !isInside(OWN_FOLDER, file);

const placesOf = (variant: Variant, targets: (Target | undefined)[]): Place[] =>
  targets.flatMap(target => (target?.kind === 'file' ? [[variant, idOf(target)] as Place] : []));

const computesSpecifier = ({ syntax, format, code }: Source): boolean =>
  syntax.importCalls.some(({ specifier }) => specifier === undefined) ||
  syntax.resolveCalls.some(({ specifier }) => specifier === undefined) ||
  syntax.computedNames.length > 0 ||
  (format === 'commonjs' && COMPUTED_REQUIRE.test(code));

/** What a text may hand to `fetch`, a worker or an element. The test's page lies at the root. */
function noteUrls(step: Step, variant: Variant, text: string): void {
  const { project } = variant;
  const { root, disk, layout } = project;
  for (const url of new Set(text.match(URL_TEXT))) {
    const name = path.posix.join('/', tryDecode(url) ?? url);
    const places = [root, layout.publicFolder].flatMap(base =>
      base ? path.resolve(base, `.${name}`) : [],
    );
    if (isHtml(step.file)) places.push(path.join(path.dirname(step.file), url));
    for (const place of places) {
      if (disk.kind(place) === 'folder' && name.endsWith('/'))
        step.folders.push(disk.realFolder(place));
      const file = disk.tryFile(place);
      if (file !== undefined && (isScript(project, file) || isStyleSheet(file) || isHtml(file)))
        step.next.push([variant, file]);
    }
  }
}

function noteModule(step: Step, variant: Variant, module: Module): void {
  const { source } = module;
  const targets: (Target | undefined)[] = edgesOf(variant, module).map(({ target }) => target);
  if (source.format === 'css') bundleCss(variant, source);
  for (const referral of referralsOf(variant, module)) {
    if (referral.kind === 'fileUrl') targets.push(referral.file?.target);
    if (referral.kind === 'resolve') targets.push(referral.target);
  }
  // The original counts too, since a mock in a helper holds only for some pages.
  for (const { replacement, importer } of findMocks(source))
    if (replacement !== false) targets.push(variant.targets.resolveUnmocked(replacement, importer));
  step.next.push(...placesOf(variant, targets));
  if (!isProjectFile(source.file)) return;
  step.isOpenEnded ||= computesSpecifier(source) || source.failure !== undefined;
  if (source.format === 'module' || source.format === 'commonjs' || source.format === 'script')
    noteUrls(step, variant, source.code);
}

async function record(engine: Engine, file: string, note: (step: Step) => void): Promise<Step> {
  const reads: Read[] = [];
  return engine.project.disk.memo.epoch.settle(() => {
    const step: Step = { file, reads, folders: [], isOpenEnded: false, next: [] };
    note(step);
    return step;
  }, reads);
}

function notePage(step: Step, engine: Engine, html: string, url: string): Variant {
  const page = new Page(engine, { html, url, base: '' });
  for (const root of page.roots) noteModule(step, page.variant, root);
  noteUrls(step, page.variant, html);
  return page.variant;
}

/** The runner's page. It chooses the variant of the test file. */
export async function runnerPage(engine: Engine, html: string): Promise<[Step, Variant]> {
  let variant = engine.variantById('', '');
  const file = path.join(engine.project.root, 'index.html');
  const step = await record(engine, file, each => (variant = notePage(each, engine, html, '/')));
  return [{ ...step, file: '' }, variant];
}

export function stepAt(engine: Engine, [variant, id]: Place): Promise<Step> {
  const { disk } = engine.project;
  const [file = id] = id.split('\0');
  return record(engine, file, step => {
    if (isHtml(id) && disk.kind(id) === 'file' && !disk.tryRefusal(id))
      notePage(step, engine, decodeHtml(disk.bytes(id)).html, engine.paths.toUrlPath(id));
    else noteModule(step, variant, variant.modules.get(id));
  });
}

/** A config runs in Node, so only its imports count, and not the paths that it names. */
export function configStepAt(engine: Engine, [variant, id]: Place): Promise<Step> {
  return record(engine, id, step => {
    const module = variant.modules.get(id);
    const targets = edgesOf(variant, module).map(({ target }) => target);
    step.next = placesOf(variant, targets).filter(([, next]) => isProjectFile(next));
    step.isOpenEnded = computesSpecifier(module.source);
  });
}
