// `require.context`, as webpack documents it.
import path from 'node:path';
import { BarewireError, isDependency, quote, relativePath } from '../../disk/index.js';
import { isRelative } from '../../resolve/index.js';
import { findContextCalls, literal } from '../../syntax/index.js';
import type { Loaded, LoadRequest } from '../loader.js';
import { dotted, openMatches, replaceCalls } from './listed-files.js';

/** For each mode, the function that loads one file. */
const LOADS: Record<string, (specifier: string) => string> = {
  sync: specifier => `()=>require(${specifier})`,
  eager: specifier => `async()=>require(${specifier})`,
  lazy: specifier => `()=>import(${specifier})`,
  'lazy-once': specifier => `()=>import(${specifier})`,
};

/** Makes a context of a list of keys, each with its path and its function. It takes one line. */
const MAKE_CONTEXT = `(files,id)=>{
const find=key=>{if(files.has(key))return files.get(key);
throw Object.assign(new Error("Cannot find module '"+key+"'"),{code:"MODULE_NOT_FOUND"})};
return Object.assign(key=>find(key)[1](),{keys:()=>[...files.keys()],resolve:key=>find(key)[0],id})}`.replaceAll(
  '\n',
  '',
);

/** Replaces each call with a function that has a literal `require` or `import()` for each file. */
export function expandContexts(request: LoadRequest, loaded: Loaded): Loaded {
  const calls = findContextCalls(loaded.text);
  const edits = replaceCalls(loaded, calls, 'require.context', values => expand(request, values));
  return { ...loaded, text: edits.toString() };
}

function expand(request: LoadRequest, values: unknown[] | undefined): string {
  const [written, isDeep = true, filter = /^\.\/.*$/, mode = 'sync'] = values ?? [];
  const load = typeof mode === 'string' && Object.hasOwn(LOADS, mode) ? LOADS[mode] : undefined;
  if (typeof written !== 'string' || !(filter instanceof RegExp) || !load)
    throw new BarewireError(
      'require.context takes only literals.',
      `Write a folder, true or false, a regular expression, and one of the modes ${Object.keys(LOADS).join(', ')}.`,
    );
  const { project, file } = request;
  const folder = folderOf(request, written);
  const glob = isDeep ? '**' : '*';
  const fromRoot = (each: string): string => dotted(relativePath(project.root, each));
  const entries = new Map<string, string>();
  for (const each of openMatches(request, `${written}/${glob}`, folder, glob).sort()) {
    if (each === file || /\.d\.[cm]?ts$/.test(each)) continue;
    const specifier = literal(dotted(relativePath(path.dirname(file), each)));
    for (const key of keysOf(`./${relativePath(folder, each)}`, project.settings.extensions))
      if (key.search(filter) !== -1 && !entries.has(key))
        entries.set(key, `[${literal(key)},[${literal(fromRoot(each))},${load(specifier)}]]`);
  }
  const list = [...entries.keys()].sort().map(key => entries.get(key));
  return `Object((${MAKE_CONTEXT})(new Map([${list.join()}]),${literal(fromRoot(folder))}))`;
}

/** Each way to name a file: as it is, without its extension, and by its folder. */
function keysOf(name: string, extensions: string[]): string[] {
  const extension = path.extname(name);
  if (!extensions.includes(extension)) return [name];
  const stem = name.slice(0, -extension.length);
  const folder = path.posix.basename(stem) === 'index' ? path.posix.dirname(stem) : undefined;
  return folder === undefined ? [name, stem] : [name, stem, `${folder}/`, folder];
}

function folderOf({ project, resolver, file }: LoadRequest, written: string): string {
  const places = isRelative(written)
    ? [path.resolve(path.dirname(file), written)]
    : resolver
        .placesOf(`${written.replace(/\/$/, '')}/any`, file, 'require')
        .map(place => path.dirname(place));
  // A folder that is closed gets its refusal from the listing, whether it exists or not.
  const folder = places.find(
    each =>
      project.disk.kind(each) === 'folder' ||
      (!isDependency(each) && project.disk.tryRefusal(each)),
  );
  if (folder === undefined)
    throw new BarewireError(
      `require.context finds no folder ${quote(written)}.`,
      'Start its path with "./", with an alias or with the name of a package.',
    );
  return folder;
}
