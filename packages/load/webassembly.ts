// A `.wasm` file as a module. A default import alone asks for neither flag, and gives its URL.
import { BarewireError, messageOf } from '../disk/index.js';
import { literal } from '../syntax/index.js';
import { ABSENT, generated, hasFlag, type Loader } from './loader.js';
import { ownUrlCode } from './queries.js';

interface Compiled {
  compile(bytes: Uint8Array): Promise<object>;
  Module: {
    imports(module: object): { module: string }[];
    exports(module: object): { name: string; kind: string }[];
  };
}

const { WebAssembly: wasm } = globalThis as unknown as { WebAssembly: Compiled };

/** Asks for the instance, as the ES module integration specifies it. */
export const INSTANCE_QUERY = '?instance';

export const webAssemblyLoader: Loader = {
  accepts: (name, suffix) =>
    name.endsWith('.wasm') && (hasFlag(suffix, 'init') || hasFlag(suffix, 'instance')),
  async load({ project, file, suffix }) {
    if (project.disk.kind(file) !== 'file') return ABSENT;
    const start = `const url = ${ownUrlCode(file)}.href;
const instantiate = async imports => (await WebAssembly.instantiate(await (await fetch(url)).arrayBuffer(), imports)).instance;\n`;
    if (hasFlag(suffix, 'init')) return generated(`${start}export default instantiate;`);
    // Compiled only to list its names, never run.
    const module = await wasm.compile(project.disk.bytes(file)).catch((error: unknown) => {
      throw new BarewireError(
        `This is not valid WebAssembly: ${messageOf(error)}.`,
        'Build the file again.',
      );
    });
    const specifiers = [...new Set(wasm.Module.imports(module).map(each => each.module))];
    const exported = wasm.Module.exports(module);
    const lines = [
      ...specifiers.map((specifier, at) => `import * as i${at} from ${literal(specifier)};`),
      `${start}const { exports } = await instantiate({ ${specifiers.map((specifier, at) => `[${literal(specifier)}]: i${at}`).join(', ')} });`,
      ...exported.map(
        ({ name, kind }, at) =>
          `const e${at} = exports[${literal(name)}]${kind === 'global' ? '.value' : ''}; export { e${at} as ${literal(name)} };`,
      ),
      exported.some(({ name }) => name === 'default') ? '' : 'export default url;',
    ];
    return generated(lines.join('\n'));
  },
};
