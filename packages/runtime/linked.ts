// Runs the ES modules that a large pack holds as functions. The server picks those for which that
// cannot be told from a native module, and sees to it that what they import has been provided.
import { DEFAULT_LOCAL, type LinkedModule } from '../protocol/index.js';
import { evaluate } from './evaluate.js';

type Exports = Record<string, unknown>;

const definitions = new Map<string, LinkedModule>();
const results = new Map<string, Exports>();
const errors = new Map<string, unknown>();

export function defineLinked(modules: LinkedModule[]): void {
  for (const module of modules) definitions.set(module[0], module);
}

/** @param provided The namespaces of the native modules beneath `url`. */
export function runLinked(
  url: string,
  provided: [url: string, namespace: Exports][] = [],
): Exports {
  for (const [other, namespace] of provided) results.set(other, namespace);
  if (errors.has(url)) throw errors.get(url);
  const known = results.get(url);
  if (known) return known;
  const [, source = '', requests = []] = definitions.get(url) ?? [];
  try {
    const bindings = requests.flatMap(([requested, names]) => {
      const exports = runLinked(requested);
      return names.map(name => (name === null ? exports : exports[name]));
    });
    const exports = (evaluate(url, source) as (...bindings: unknown[]) => Exports)(...bindings);
    restoreDefaultName(exports.default);
    results.set(url, exports);
    return exports;
  } catch (error) {
    errors.set(url, error);
    throw error;
  }
}

function restoreDefaultName(value: unknown): void {
  if (
    typeof value === 'function' &&
    Object.getOwnPropertyDescriptor(value, 'name')?.value === DEFAULT_LOCAL
  ) {
    Object.defineProperty(value, 'name', { value: 'default' });
  }
}
