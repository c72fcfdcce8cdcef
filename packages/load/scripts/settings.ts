// What a file's tsconfig says of compiling, and what follows from package.json where it is silent.
import path from 'node:path';
import { isDependency } from '../../disk/index.js';
import {
  declares,
  environmentNames,
  flattenEnvironment,
  type Project,
  type Tsconfig,
} from '../../project/index.js';

export type CompilerSettings = Tsconfig['compilerOptions'];

/** A file is compiled once for all environments, so one that is for production decides. */
const mayRunInProduction = ({ settings }: Project): boolean =>
  [undefined, ...environmentNames(settings)].some(
    name => flattenEnvironment(settings, name).mode === 'production',
  );

export function compilerSettingsFor(project: Project, file: string): CompilerSettings {
  const { tsconfigs, manifests } = project;
  let settings = isDependency(file) ? {} : (tsconfigs.tryFor(file)?.compilerOptions ?? {});
  if (project.vite?.jsx) settings = { ...settings, ...project.vite.jsx };
  if (project.vite?.assignsFields && settings.target === undefined)
    settings = { useDefineForClassFields: false, ...settings };
  // React's production build has no `jsxDEV`.
  if (settings.jsx === 'react-jsxdev' && mayRunInProduction(project))
    settings = { ...settings, jsx: 'react-jsx' };
  if (settings.jsxImportSource !== undefined || isClassicJsx(settings)) return settings;
  const owner = manifests.tryOwner(path.dirname(file));
  return declares(owner, 'preact') && !declares(owner, 'react')
    ? { ...settings, jsxImportSource: 'preact' }
    : settings;
}

export const isClassicJsx = ({ jsx, jsxFactory }: CompilerSettings): boolean =>
  jsx === 'react' || (jsxFactory !== undefined && !jsx?.startsWith('react-jsx'));

export const emitsMetadata = (settings: CompilerSettings): boolean =>
  settings.experimentalDecorators === true && settings.emitDecoratorMetadata === true;

export const checksNull = ({ strictNullChecks, strict = true }: CompilerSettings): boolean =>
  strictNullChecks ?? strict;

export const definesFields = ({
  useDefineForClassFields,
  target = 'esnext',
}: CompilerSettings): boolean =>
  useDefineForClassFields ?? !/^es(?:[356]|201\d|202[01])$/i.test(target);
