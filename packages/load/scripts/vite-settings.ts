// What a Vite config says of compiling: its `oxc` option, or `esbuild` before Vite 8.
import { isObject } from '../../disk/index.js';
import type { Project } from '../../project/index.js';
import { compileFilter } from '../plugins/filters.js';
import { compilerSettingsFor } from './settings.js';

/** False where a plugin has turned the compiler off, to do its job. */
function compilerOption({ vite }: Project): Record<string, unknown> | false {
  const { esbuild, oxc = esbuild } = (vite?.config ?? {}) as Record<string, unknown>;
  return oxc !== false && (isObject(oxc) ? oxc : {});
}

/** Whether a plugin's `transform` gets a script without its types. */
export function isCompiledForPlugins(project: Project, name: string, suffix: string): boolean {
  const option = compilerOption(project);
  if (!option) return false;
  const { id: passes } = compileFilter({
    id: { include: option.include, exclude: option.exclude },
  });
  return passes(name) || passes(name + suffix);
}

/** Rollup's plugins get JSX as it is written. Vite's get it only where the settings say so. */
export const leavesJsxToPlugins = (project: Project, file: string): boolean =>
  project.vite?.file === undefined || compilerSettingsFor(project, file).jsx === 'preserve';
