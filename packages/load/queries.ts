// Imports whose query asks for something other than the module.
import { literal } from '../syntax/index.js';
import type { Loaded, Loader } from './loader.js';

/** The flags in a module's query. */
export const flagsOf = (suffix: string): URLSearchParams =>
  new URLSearchParams(/^\?([^#]*)/.exec(suffix)?.[1]);

export const hasFlag = (suffix: string, flag: string): boolean =>
  suffix.includes(flag) && flagsOf(suffix).get(flag) === '';

/** Whether a query asks for a module that is made up for the file. */
export const isGeneratedBy = (suffix: string): boolean =>
  suffix !== '' && ['raw'].some(flag => hasFlag(suffix, flag));

/** A module that is made up for a file. */
export const generated = (text: string): Loaded => ({ kind: 'script', text, isGenerated: true });

/** `?raw`: the file's text, as written. */
export const rawLoader: Loader = {
  accepts: (_, suffix) => hasFlag(suffix, 'raw'),
  load: ({ project: { disk }, file }) =>
    disk.kind(file) === 'file'
      ? generated(`export default ${literal(disk.text(file))};`)
      : { kind: 'absent', text: '' },
};
