// What a file's tsconfig says of compiling, and what follows from package.json where it is silent.
import path from 'node:path';
import { declares, isDependency, type Project, type Tsconfig } from '../../project/index.js';

export type CompilerSettings = Tsconfig['compilerOptions'];

export function compilerSettingsFor(
  { tsconfigs, manifests }: Project,
  file: string,
): CompilerSettings {
  const settings = isDependency(file) ? {} : (tsconfigs.tryFor(file)?.compilerOptions ?? {});
  if (settings.jsxImportSource !== undefined || isClassicJsx(settings)) return settings;
  const owner = manifests.tryOwner(path.dirname(file));
  return declares(owner, 'preact') && !declares(owner, 'react')
    ? { ...settings, jsxImportSource: 'preact' }
    : settings;
}

export const isClassicJsx = ({ jsx, jsxFactory }: CompilerSettings): boolean =>
  jsx === 'react' || (jsxFactory !== undefined && !jsx?.startsWith('react-jsx'));

export const definesFields = ({
  useDefineForClassFields,
  target = 'esnext',
}: CompilerSettings): boolean =>
  useDefineForClassFields ?? !/^es(?:[356]|201\d|202[01])$/i.test(target);
