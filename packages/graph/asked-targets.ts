// In front of a backend, a specifier that comes in a request opens no file.
import { isDependency } from '../disk/index.js';
import { type Source, withoutFileScheme } from '../load/index.js';
import { miss } from '../resolve/index.js';
import { orBackendUrl } from './backend-targets.js';
import { referralsOf } from './referrals.js';
import type { Target } from './targets.js';
import type { Variant } from './variant.js';

/** As a literal, or by a pattern such as `./locales/${name}.js`, all of whose files a build holds too. */
async function isWritten(variant: Variant, id: string, specifier: string): Promise<boolean> {
  const importer = await variant.sources.load(id);
  const { importCalls, requires, resolveCalls, computedNames } = importer.syntax;
  if ([...importCalls, ...requires, ...resolveCalls].some(call => call.specifier === specifier))
    return true;
  if (isDependency(importer.file) || ![...importCalls, ...computedNames].some(each => each.pattern))
    return false;
  for (const referral of referralsOf(variant, await variant.modules.get(id))) {
    if (referral.kind !== 'computedImport' && referral.kind !== 'computedRequire') continue;
    if ((await referral.edges()).some(edge => edge.specifier === specifier)) return true;
  }
  return false;
}

/**
 * The answer to a request, where its specifier may not be resolved as a source's would be. It is
 * the same whatever lies there, and so holds no hint.
 */
export async function tryAskedTarget(
  variant: Variant,
  { id, file }: Source,
  specifier: string,
  kind: 'import' | 'require',
): Promise<Target | undefined> {
  const { backend } = variant.project.access;
  if (!backend) return undefined;
  const name = withoutFileScheme(specifier);
  const [target] = backend.dryRun(() => variant.targets.resolve(name, file, kind));
  if (
    target.kind !== 'miss' ||
    (backend.isSource(file) && (await isWritten(variant, id, specifier)))
  )
    return undefined;
  const closed = miss(
    'In front of a backend, a computed name reaches only packages, and the files that a page or a served module names.',
    'Check the name. Write its folder and extension into the call, as in import(`./pages/${name}.js`), or add the folder to the "allow" option.',
  );
  return kind === 'import' ? orBackendUrl(closed, variant, specifier, file) : closed;
}
