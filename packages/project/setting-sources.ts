// Which file a setting came from.
import { flattenEnvironment } from './environments.js';
import type { Project } from './project.js';

/** @param name Such as `base` or `define.__API__`. An environment lies over both files, and is barewire's own. */
export function sourceOfSetting(project: Project, name: string): string {
  const { vite, disk, settings, environmentName } = project;
  const { define, conditions } = flattenEnvironment(
    { environments: settings.environments },
    environmentName,
  );
  const ofEnvironment = [
    ...Object.keys(define).map(key => `define.${key}`),
    ...conditions.map(key => `conditions.${key}`),
  ];
  const isOfVite = vite?.settings.includes(name) && !ofEnvironment.includes(name);
  const file = isOfVite ? vite?.file : vite?.ownFile;
  return file === undefined ? "barewire's options" : disk.show(file);
}
