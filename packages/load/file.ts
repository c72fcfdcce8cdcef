import type { Project } from '../project/index.js';
import { ABSENT, extensionOf, isScript, isStyleSheet, type Loaded } from './loader.js';

/** The end of every list of loaders: the file as it is on disk. */
export function loadFile(project: Project, file: string): Loaded {
  const { disk } = project;
  if (disk.kind(file) !== 'file') return ABSENT;
  const extension = extensionOf(file);
  if (extension === '' || isScript(project, file)) return { kind: 'script', text: disk.text(file) };
  if (extension === '.json') return { kind: 'json', text: disk.text(file) };
  if (isStyleSheet(file)) return { kind: 'css', text: disk.text(file) };
  return { kind: 'asset', text: '' };
}
