// Checks what hooks return. A plugin may return anything.
import { isObject, quote } from '../../disk/index.js';
import { type PluginMap, tryPluginMap } from './maps.js';
import { MODULE_TYPES } from './module-types.js';
import type { ResolvedId } from './site.js';

/** What `load` or `transform` made. Plain data, so that two results can be compared. */
export interface CodeResult {
  /** Undefined where a transform only names a type. */
  code: string | undefined;
  /** Null says that no code has moved, so that the map so far still holds. */
  map: PluginMap | null | undefined;
  moduleType: string | undefined;
}

const kindOf = (value: unknown): string =>
  Array.isArray(value) ? 'a list' : typeof value === 'object' ? 'an object' : `a ${typeof value}`;

/** Undefined where the hook passes. */
export function tryCodeResult(hookName: string, result: unknown): CodeResult | undefined {
  if (typeof result === 'string') return { code: result, map: undefined, moduleType: undefined };
  if (!result) return undefined;
  if (!isObject(result) || ArrayBuffer.isView(result))
    throw new TypeError(
      `its ${hookName} hook returned ${kindOf(result)}, and not text or { code }`,
    );
  const [code, moduleType] = [result.code ?? undefined, result.moduleType ?? undefined];
  if (code !== undefined && typeof code !== 'string')
    throw new TypeError(`the "code" that its ${hookName} hook returned is ${kindOf(code)}`);
  if (moduleType !== undefined && !MODULE_TYPES.includes(moduleType as string)) {
    throw new TypeError(
      `the "moduleType" that its ${hookName} hook returned is none of ${MODULE_TYPES.map(quote).join(', ')}`,
    );
  }
  if (code === undefined && moduleType === undefined) return undefined;
  const map = result.map === null ? null : tryPluginMap(result.map);
  return { code, map, moduleType: moduleType as string | undefined };
}

/** Undefined where the hook passes. */
export function tryResolvedId(
  pluginName: string,
  specifier: string,
  result: unknown,
): ResolvedId | undefined {
  if (!result && result !== false) return undefined;
  const given = result === false ? { id: specifier, external: true } : result;
  const found = typeof given === 'string' ? { id: given } : given;
  if (!isObject(found) || typeof found.id !== 'string')
    throw new TypeError(`its resolveId hook returned ${kindOf(result)}, and not text or { id }`);
  return {
    attributes: {},
    moduleSideEffects: true,
    syntheticNamedExports: false,
    ...found,
    id: found.id,
    external: (found.external as ResolvedId['external'] | undefined) ?? false,
    meta: isObject(found.meta) ? found.meta : {},
    resolvedBy: typeof found.resolvedBy === 'string' ? found.resolvedBy : pluginName,
  };
}
