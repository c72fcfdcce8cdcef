// In front of a backend, a specifier that comes in a request opens no file.
import { isDependency } from '../disk/index.js';
import { type Source, withoutFileScheme } from '../load/index.js';
import { miss } from '../resolve/index.js';
import { orBackendUrl } from './backend-targets.js';
import { referralsOf } from './referrals.js';
import type { Target } from './targets.js';
import type { Variant } from './variant.js';

/** As a literal, or by a pattern such as `./locales/${name}.js`, all of whose files a build holds too. */
function isWritten(variant: Variant, id: string, specifier: string): boolean {
  const importer: Source = variant.sources.get(id);
  const { importCalls, requires, resolveCalls, computedNames } = importer.syntax;
  if ([...importCalls, ...requires, ...resolveCalls].some(call => call.specifier === specifier))
    return true;
  if (isDependency(importer.file) || ![...importCalls, ...computedNames].some(each => each.pattern))
    return false;
  return referralsOf(variant, variant.modules.get(id)).some(
    referral =>
      (referral.kind === 'computedImport' || referral.kind === 'computedRequire') &&
      referral.edges().some(edge => edge.specifier === specifier),
  );
}

/**
 * The answer to a request, where its specifier may not be resolved as a source's would be. It is
 * the same whatever lies there, and so holds no hint.
 */
export function tryAskedTarget(
  variant: Variant,
  { id, file }: Source,
  specifier: string,
  kind: 'import' | 'require',
): Target | undefined {
  const { backend } = variant.project.access;
  if (!backend) return undefined;
  const name = withoutFileScheme(specifier);
  const [target] = backend.dryRun(() => variant.targets.resolve(name, file, kind));
  if (target.kind !== 'miss' || (backend.isSource(file) && isWritten(variant, id, specifier)))
    return undefined;
  const closed = miss(
    'In front of a backend, a computed name reaches only packages, and the files that a page or a served module names.',
    'Check the name. Write its folder and extension into the call, as in import(`./pages/${name}.js`), or add the folder to the "allow" option.',
  );
  return kind === 'import' ? orBackendUrl(closed, variant, specifier, file) : closed;
}
