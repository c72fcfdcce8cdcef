// What a plugin throws, as an explanation. It may throw anything, and name any file.
import path from 'node:path';
import { inspect, stripVTControlCharacters } from 'node:util';
import { BarewireError, offsetOf, quote, SourceError, withoutQuery } from '../../disk/index.js';
import type { Project } from '../../project/index.js';

/** What Rollup's errors and warnings may have. Svelte's have `start` in place of `loc`. */
interface Log {
  message?: unknown;
  id?: unknown;
  pos?: unknown;
  loc?: { file?: unknown; line?: unknown; column?: unknown };
  start?: Log['loc'];
}

const REMEDY = 'Mend the file, or the settings of that plugin.';

function textOfLog(log: unknown): string {
  const { message = log } = Object(log) as Log;
  const text = typeof message === 'string' ? message : inspect(message, { depth: 0 });
  return stripVTControlCharacters(text).trim();
}

const subjectOf = (pluginName: string | undefined): string =>
  pluginName === undefined ? 'A plugin' : `The plugin ${quote(pluginName)}`;

const reasonOf = (pluginName: string | undefined, text: string): string =>
  `${subjectOf(pluginName)} failed: ${text.replace(/\.$/, '')}.`;

const isCount = (value: unknown): value is number =>
  Number.isSafeInteger(value) && (value as number) >= 0;

/** Where a hook was at work. */
interface Scene {
  project: Project;
  file?: string;
  /** The text that a transform was given. */
  code?: string;
}

function tryOffset({ loc, start = loc, pos }: Log, text: string, given = ''): number | undefined {
  const { line, column } = start ?? {};
  if (isCount(line) && line > 0) return offsetOf(text, line, isCount(column) ? column : 0);
  return isCount(pos) && given === text ? pos : undefined;
}

/**
 * The `frame` of an error is never used: barewire makes its own, from a file that passes the access
 * check. Call it within the hook's task.
 */
export function failureOfHook(
  pluginName: string | undefined,
  error: unknown,
  scene: Scene,
): BarewireError {
  const { root, disk } = scene.project;
  const log = Object(error) as Log;
  const text = textOfLog(error).replaceAll(root + path.sep, '');
  const named = [log.loc?.file, log.id]
    .filter(id => typeof id === 'string')
    .map(id => path.resolve(withoutQuery(id)))
    .filter(file => disk.kind(file) === 'file');
  if (named.some(file => disk.tryRefusal(file))) {
    // A parser's message quotes the text that it failed on.
    scene.project.warn(reasonOf(pluginName, text));
    return new BarewireError(
      `${subjectOf(pluginName)} failed on a file that is not served.`,
      'Read its message in the terminal.',
    );
  }
  const reason = reasonOf(pluginName, text);
  const file = scene.file === undefined ? undefined : disk.tryFile(named[0] ?? scene.file);
  const offset = file === undefined ? undefined : tryOffset(log, disk.text(file), scene.code);
  return offset === undefined
    ? new BarewireError(reason, REMEDY)
    : new SourceError(reason, REMEDY, offset, file);
}
