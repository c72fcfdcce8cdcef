// The uses of members that the old library has and the new one lacks.
import type { Place } from '../../disk/index.js';
import type { LibraryShape, Members } from '../../protocol/index.js';
import { type MemberUse, tryMemberUses } from '../../syntax/index.js';
import type { Script } from './page-code.js';
import type { Pair } from './pairs.js';

export interface MissingUse {
  /** Such as `$.Deferred` and `$(…).slideUp`. */
  member: string;
  place: Place;
}

export interface Shapes {
  before: LibraryShape;
  after: LibraryShape;
  /** A member that the browser's own objects have too counts only where its owner is known. */
  builtInNames: ReadonlySet<string>;
}

function has(members: Members, [name = '', inner]: string[]): boolean {
  if (!Object.hasOwn(members, name)) return false;
  return inner === undefined || members[name]?.includes(inner) === true;
}

export function missingUses(
  scripts: Script[],
  pair: Pair,
  { before, after, builtInNames }: Shapes,
): MissingUse[] {
  const library = {
    globals: pair.globals,
    isSpecifier: (specifier: string) => pair.specifiers.has(specifier),
    chains: (method: string, shape: string) =>
      Object.hasOwn(before.chains, method) && before.chains[method]?.includes(shape) === true,
  };
  const searched = scripts.flatMap(script => {
    const found = tryMemberUses(script.code, library);
    return found ? { script, ...found } : [];
  });
  const defined = new Set(searched.flatMap(each => [...each.defined]));
  const added = new Set(searched.flatMap(each => [...each.added]));
  // A script may add a member to the library itself, or to the object that holds the methods of instances.
  const addedMethods = new Set([...added].map(path => path.split('.')[1]));
  // What the site adds to the new library makes up for what that lacks.
  const methods = new Set([...after.instance, ...after.atEnd.instance]);

  const tryMember = ({ owner, path }: MemberUse): string | undefined => {
    const [name = ''] = path;
    if (owner !== 'library') {
      const isLacked =
        before.instance.includes(name) && !methods.has(name) && !addedMethods.has(name);
      const mayBeOthers = owner === 'unknown' && (builtInNames.has(name) || defined.has(name));
      return isLacked && !mayBeOthers ? `${pair.label}(…).${name}` : undefined;
    }
    const isKept = (way: string[]): boolean =>
      has(after.statics, way) || has(after.atEnd.statics, way) || added.has(way.join('.'));
    // Only the first part of a path that is lacked is named.
    const isLacked =
      path.length <= 2 &&
      has(before.statics, path) &&
      !isKept(path) &&
      (path.length === 1 || isKept([name]));
    return isLacked ? [pair.label, ...path].join('.') : undefined;
  };
  return searched.flatMap(({ script, uses }) =>
    uses.flatMap(use => {
      const member = tryMember(use);
      return member === undefined ? [] : { member, place: script.placeAt(use.offset) };
    }),
  );
}
