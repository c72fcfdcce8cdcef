// Which `@import` rules of a sheet are inlined, and of those that it imports.
import { BarewireError, hash, limits } from '../../disk/index.js';

/** Far above real use, as `limits` are. */
export const sheetLimits = { imports: 10_000, depth: 100 };

export const tooManyImports = (): BarewireError =>
  new BarewireError(
    `Its imports come to more than ${sheetLimits.imports} sheets or ${limits.fileBytes >> 20} MB, or nest more than ${sheetLimits.depth} deep.`,
    'Import each sheet once, from one place.',
  );

export interface PlannedImport {
  /** Undefined for an import that is not inlined. */
  sheet: string | undefined;
  conditions: string;
  isNested: boolean;
  /** A sheet that CSS modules compose comes once, ahead of them all. */
  isComposed?: boolean;
}

export interface ImportPlan {
  sheet: string;
  /** For each import, in order, its own plan. It has none where it would have no effect. */
  imports: (ImportPlan | undefined)[];
}

/**
 * A browser applies a sheet each time that it is imported, and ignores an import that closes a
 * circle. Of the copies under the same conditions only two count: the first orders layers, and
 * the last wins in the cascade. Without the others, sheets that import each other twice do not
 * double at each level.
 */
export function planImports(
  entry: string,
  read: (sheet: string) => { size: number; imports: PlannedImport[] },
): ImportPlan {
  let [count, size] = [0, 0];
  const open = new Set<string>();
  const add = (sheet: string): ImportPlan => {
    size += read(sheet).size;
    if (++count > sheetLimits.imports || size > limits.fileBytes || open.size > sheetLimits.depth)
      throw tooManyImports();
    return { sheet, imports: [] };
  };
  const visit = (plan: ImportPlan, context: string, seen: Set<string>, isLast: boolean): void => {
    open.add(plan.sheet);
    const imports = [...read(plan.sheet).imports.entries()];
    for (const [at, rule] of isLast ? imports.reverse() : imports) {
      const { sheet, conditions, isNested, isComposed } = rule;
      if (sheet === undefined || open.has(sheet) || (isLast && isComposed)) continue;
      // The block around a nested import is a condition like no other.
      const own = isNested ? `${plan.sheet} ${at}` : conditions;
      const inner = own === '' ? context : hash(`${context}\n${own}`);
      const key = `${inner}\n${sheet}`;
      if (seen.has(key)) continue;
      seen.add(key);
      visit((plan.imports[at] ??= add(sheet)), inner, seen, isLast);
    }
    open.delete(plan.sheet);
  };
  const plan: ImportPlan = { sheet: entry, imports: [] };
  for (const isLast of [false, true]) visit(plan, '', new Set(), isLast);
  return plan;
}
