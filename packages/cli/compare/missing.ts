// The uses of members that the old library has and the new one lacks.
import { hash, type Place } from '../../disk/index.js';
import type { LibraryShape, Members } from '../../protocol/index.js';
import {
  type LibraryNames,
  type MemberUse,
  type MemberUses,
  tryMemberUses,
} from '../../syntax/index.js';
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

export class MemberSearch {
  /** The pages of a site share most of their scripts, so each is searched once for each library. */
  readonly #searched = new Map<string, MemberUses | undefined>();

  readonly #chains = new Map<string, Map<string, string[]>>();

  /** @param askChains Asks the old library which calls of its methods return an instance. */
  async missingUses(
    scripts: Script[],
    pair: Pair,
    shapes: Shapes,
    askChains: () => Promise<Map<string, string[]>>,
  ): Promise<MissingUse[]> {
    const { globals, specifiers, own, from } = pair;
    const chains = this.#chains.get(from) ?? (await askChains());
    this.#chains.set(from, chains);
    const library: LibraryNames = {
      globals,
      isSpecifier: specifier => specifiers.has(specifier),
      chains: (method, shape) => chains.get(method)?.includes(shape) === true,
    };
    const searched = scripts.flatMap(script => {
      const key = hash(JSON.stringify([own, globals, [...specifiers]]) + script.code);
      const found = this.#searched.get(key) ?? tryMemberUses(script.code, library);
      this.#searched.set(key, found);
      return found ? { script, ...found } : [];
    });
    return missingAmong(searched, pair, shapes);
  }
}

function missingAmong(
  searched: (MemberUses & { script: Script })[],
  pair: Pair,
  { before, after, builtInNames }: Shapes,
): MissingUse[] {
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
    // An imported library is seen only once its plugins have run, and what they add is not its own.
    if (added.has(name)) return undefined;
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
