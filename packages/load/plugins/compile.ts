// The `load` and `transform` hooks, for one module.
import { decodeText, isDependency } from '../../disk/index.js';
import type { Project } from '../../project/index.js';
import { loadFile } from '../file.js';
import { extensionOf, isMedia, type Loaded } from '../loader.js';
import { after } from '../source-maps.js';
import { keptCommonJs } from './added-imports.js';
import { callHook } from './call.js';
import type { Hook } from './hooks.js';
import { completeMap } from './maps.js';
import { guessType, tryTypeOfName } from './module-types.js';
import { type CodeResult, tryCodeResult } from './results.js';
import type { Site } from './site.js';
import type { Steps } from './steps.js';

export interface ModuleSite extends Site {
  pluginId: string;
  file: string;
  /** The file's name, with the extension that tells the module's language. */
  name: string;
}

/** A module on its way from plugin to plugin. */
export interface Draft {
  loaded: Loaded;
  type: string;
  /** False while no hook has had an effect on it. */
  isChanged: boolean;
}

/** The first answer. */
export function* load(hooks: readonly Hook[], site: ModuleSite): Steps<CodeResult | undefined> {
  const { pluginId, shared } = site;
  let found: CodeResult | undefined;
  shared.modules.begin(pluginId, 'load');
  for (const hook of hooks) {
    if (found || !hook.filter.id(pluginId)) continue;
    found = yield* callHook(hook, site, [pluginId, { attributes: {}, ssr: false }], result => {
      shared.modules.note(pluginId, 'load', result);
      const read = tryCodeResult('load', result);
      return read?.code === undefined ? undefined : read;
    });
  }
  shared.modules.end(pluginId, 'load');
  return found;
}

export function draftOfResult({ code = '', map, moduleType }: CodeResult, site: ModuleSite): Draft {
  const original = (map?.sources.length === 1 && map.sourcesContent[0]) || code;
  const loaded: Loaded = { kind: 'script', text: code, original };
  if (map) loaded.map = () => completeMap(map, site.file);
  const type = moduleType ?? guessType(tryTypeOfName(site.name) ?? 'asset', code);
  return { loaded, type, isChanged: true };
}

/** A large asset is wanted for its URL, and is not read to find out whether a plugin would take it. */
function mayTransformAsset({ disk }: Project, file: string): boolean {
  const isBinary = isMedia(file) && extensionOf(file) !== '.svg';
  return !isBinary && !disk.isLarge(file);
}

/** Undefined where no transform is to see the file. Call it within a computation of the memo. */
export function tryDraftOfFile(hooks: readonly Hook[], site: ModuleSite): Draft | undefined {
  const { project, file, name, pluginId } = site;
  const taking = hooks.filter(({ filter }) => filter.id(pluginId));
  const loaded = taking.length === 0 ? undefined : loadFile(project, file);
  if (!loaded || loaded.kind === 'absent') return undefined;
  const type = tryTypeOfName(name) ?? (loaded.kind === 'asset' ? 'asset' : 'js');
  if (loaded.kind !== 'asset') return { loaded, type, isChanged: false };
  const isTaken = taking.some(({ filter }) => filter.moduleType(type));
  if (!isTaken || !mayTransformAsset(project, file)) return undefined;
  // Not `disk.text`, which would hold on to each asset, and warn of the encoding of a binary one.
  const text = decodeText(project.disk.bytes(file));
  return { loaded: { ...loaded, text }, type, isChanged: false };
}

const lineCount = (text: string): number => text.split('\n').length;

function applied(before: Draft, result: CodeResult | undefined, file: string): Draft {
  const input = before.loaded;
  const { code = input.text, map, moduleType } = result ?? {};
  if (code === input.text) {
    const isSame = moduleType === undefined || moduleType === before.type;
    return isSame ? before : { loaded: input, type: moduleType, isChanged: true };
  }
  const output: Loaded = { kind: input.kind, text: code, original: input.text };
  if (map) output.map = () => completeMap(map, file, input.text);
  const loaded = after(input, output);
  // Without a map of its own, a result whose lines stay as many is still best told by the map so far.
  const keepsMap = map === null || (!map && lineCount(code) === lineCount(input.text));
  return {
    loaded: keepsMap && input.map ? { ...loaded, map: input.map } : loaded,
    type: moduleType ?? guessType(before.type, code),
    isChanged: true,
  };
}

/** Each hook in turn. Undefined where none has an effect. */
export function* transform(
  stage: 'preTransform' | 'transform',
  hooks: readonly Hook[],
  site: ModuleSite,
  first: Draft,
): Steps<Draft | undefined> {
  const { project, pluginId, shared, file, task } = site;
  const info = shared.modules.begin(pluginId, stage);
  let draft = first;
  for (const hook of hooks) {
    const { loaded, type } = draft;
    const { filter } = hook;
    if (!filter.id(pluginId) || !filter.moduleType(type) || !filter.code(loaded.text)) continue;
    const args = [loaded.text, pluginId, { attributes: {}, ssr: false, moduleType: type }];
    const given = { code: loaded.text, map: loaded.map, watched: type === 'css' ? [] : undefined };
    draft = yield* callHook(hook, Object.assign({}, site, given), args, result => {
      shared.modules.note(pluginId, stage, result);
      return applied(draft, tryCodeResult('transform', result), file);
    });
  }
  shared.modules.end(pluginId, stage);
  info.code = draft.loaded.text;
  if (!draft.isChanged) return undefined;
  // A component is text after all, and gets the warning of a wrong encoding as other sources do.
  if (first.loaded.kind === 'asset' && !first.loaded.text.includes('\0'))
    task.track(() => project.disk.text(file));
  if (!isDependency(file) || draft.type !== 'js') return draft;
  const text = keptCommonJs(first.loaded.text, draft.loaded.text);
  return { ...draft, loaded: { ...draft.loaded, text } };
}
