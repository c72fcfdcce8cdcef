// Compiles a suite's files with Jest's own transforms, so Babel's plugins and hoisting hold as they do there.
import path from 'node:path';
import { BarewireError, isDependency, isInside, messageOf } from '../../../disk/index.js';
import { type ServerLoader, splitId } from '../../../load/index.js';
import { tryLex } from '../../../syntax/index.js';
import type { InstalledPackage } from './framework.js';

export type TransformRule = [pattern: string, file: string];

export interface Transformer {
  shouldTransform(file: string): boolean;
  transformSource(
    file: string,
    text: string,
    options: object,
  ): { code: string; sourceMapPath?: string | null };
  requireAndTranspileModule(file: string): unknown;
}

export const transformLoader =
  (transformer: Transformer, rules: TransformRule[], core: InstalledPackage): ServerLoader =>
  (id, task) => {
    const [file] = splitId(id);
    // An ES module imports the real file, whose `require` then gets the page's globals.
    if (/[\\/]@jest[\\/]globals[\\/]build[\\/]index\.js$/.test(file))
      return Promise.resolve({
        kind: 'script',
        text: `module.exports=require('@jest/globals')`,
        isCommonJs: true,
      });
    const isJests = isDependency(file) && /[\\/]@?jest[-\\/]/.test(file);
    const hasRule = rules.some(([pattern]) => new RegExp(pattern).test(file));
    if (
      !hasRule ||
      isJests ||
      file.endsWith('.json') ||
      isInside(core.folder, file) ||
      !transformer.shouldTransform(file)
    )
      return Promise.resolve(undefined);
    const { disk } = task;
    const original = task.track(() =>
      disk.kind(file) === 'file' ? disk.bytes(file).toString() : undefined,
    );
    if (original === undefined) return Promise.resolve(undefined);
    const options = {
      instrument: false,
      supportsDynamicImport: false,
      supportsExportNamespaceFrom: false,
      supportsStaticESM: false,
      supportsTopLevelAwait: false,
    };
    try {
      const { code: text, sourceMapPath } = transformer.transformSource(
        file,
        original.replace(/^\ufeff/, ''),
        options,
      );
      return Promise.resolve({
        kind: 'script',
        text,
        original,
        // A transform may hand its map to Jest alone, which keeps it in its cache.
        map:
          sourceMapPath && disk.kind(sourceMapPath) === 'file'
            ? () => ({
                ...(JSON.parse(disk.settingsText(sourceMapPath)) as object),
                sources: [path.basename(file)],
              })
            : undefined,
        isCommonJs: tryLex(text)?.hasModuleSyntax ? undefined : true,
      });
    } catch (error) {
      throw new BarewireError(
        `Jest's transform failed: ${messageOf(error)}`,
        'Mend the file, or the config of that transform.',
      );
    }
  };
