// What the forms of a module have in common.
import { idOf, type Referral, tryPublicUrl, type Variant } from '../graph/index.js';
import { isGeneratedBy, type Source } from '../load/index.js';
import { isPath } from '../resolve/index.js';
import { type Edits, literal, type Range } from '../syntax/index.js';
import { applyDefines } from './defines.js';

export type ReferralOf<Kind extends Referral['kind']> = Extract<Referral, { kind: Kind }>;

/** One form's way to write each kind of referral. Constants are the same in all. */
export type Printer = {
  [Kind in Exclude<Referral['kind'], 'constants'>]: (
    referral: ReferralOf<Kind>,
  ) => void | Promise<void>;
};

/** Gives the work of those printers that have a target to wait for. */
export function printReferrals(
  referrals: Referral[],
  edits: Edits,
  printer: Printer,
): Promise<void>[] {
  return referrals.flatMap(referral => {
    if (referral.kind !== 'constants') return printer[referral.kind](referral as never) ?? [];
    applyDefines(edits, referral.uses, referral.values);
    return [];
  });
}

/** READMEs that are written for bundlers name a worker or an asset as they would import it. */
export function printServedFileUrl(
  variant: Variant,
  { suffix }: Source,
  edits: Edits,
  { url, file }: ReferralOf<'fileUrl'>,
): void {
  if (!file) return;
  const { urls } = variant;
  const id = idOf(file.target);
  const inPublic = isGeneratedBy(suffix) ? tryPublicUrl(variant, file.target.path) : undefined;
  // The worker of a `?worker` import is in the variant of its page.
  if (url.isWorker && isGeneratedBy(suffix)) edits.replace(url.literal, literal(urls.module(id)));
  else if (inPublic !== undefined) edits.replace(url.literal, literal(inPublic));
  else if (!file.isAsWritten)
    edits.replace(url.literal, literal(urls.canonical(id) + url.specifier.slice(file.name.length)));
}

/** The same where the name is computed. A path needs no help, and so no look at the disk. */
export function printServedComputedUrl(
  { urls, project }: Variant,
  edits: Edits,
  { name, files }: ReferralOf<'computedUrl'>,
): void {
  // In front of a backend, the look is what opens the files.
  if (!name.pattern || (isPath(name.pattern.join('*')) && !project.access.backend)) return;
  const moved = files().filter(({ isAsWritten }) => !isAsWritten);
  if (moved.length === 0) return;
  const codes = moved.map(file => [file.name, literal(urls.canonical(idOf(file.target)))] as const);
  printUrlLookup(edits, name.argument, codes);
}

/**
 * Makes a computed URL lead to where its file is now. Its query and fragment stay.
 *
 * @param codes For each name, an expression for its URL.
 */
export function printUrlLookup(
  edits: Edits,
  argument: Range,
  codes: (readonly [name: string, code: string])[],
): void {
  const table = codes.map(([name, code]) => `[${literal(name)},${code}]`).join();
  const lookUp = `$name=>new Map([${table}]).get($name)??$name`;
  edits.surround(argument, '(', `).replace(/^.[^?#]*/,${lookUp})`);
}

/** @param meta How this form of the module spells `import.meta`. */
export const resolvedUrlCode = (url: string, meta: string): string =>
  `new globalThis.URL(${url},${meta}.url).href`;
