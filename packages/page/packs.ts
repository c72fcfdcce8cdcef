// Generated modules, each at a URL that names its content.
import { hash, isDependency, recentMap } from '../disk/index.js';
import { definitionsCode, type EncodedDefinition } from '../emit/index.js';
import type { Urls, Variant } from '../graph/index.js';

/** One response, rendered only when it is asked for: a browser that has it never asks again. */
export interface Pack {
  id: string;
  url: string;
  /** The modules that it defines. */
  memberIds: string[];
  render: () => string | Buffer;
}

/** About how many of the project's files an edit to one of them sends again. */
const OWN_FILES_PER_PACK = 250;
const MAX_OWN_PACKS = 16;
const MAX_PACKS = 5000;
/** Less than this is not worth a request of its own. */
const MIN_SHARED_LENGTH = 10_000;

const byId = (a: EncodedDefinition, b: EncodedDefinition): number => (a.id < b.id ? -1 : 1);

/** Dependencies together, and the project's files in groups that stay the same from edit to edit. */
function groupForCaching(members: EncodedDefinition[]): EncodedDefinition[][] {
  const sorted = members.toSorted(byId);
  const own = sorted.filter(({ id }) => !isDependency(id));
  const wanted = 2 ** Math.max(0, Math.round(Math.log2(own.length / OWN_FILES_PER_PACK)));
  const groups = Array.from(
    { length: Math.min(wanted, MAX_OWN_PACKS) },
    (): EncodedDefinition[] => [],
  );
  for (const member of own) groups[sumOf(member.id) % groups.length]?.push(member);
  return [sorted.filter(({ id }) => isDependency(id)), ...groups].filter(group => group.length > 0);
}

function sumOf(text: string): number {
  let sum = 0;
  for (let at = 0; at < text.length; at++) sum += text.charCodeAt(at);
  return sum;
}

/** The packs that were named last. */
export class Packs {
  readonly #packs = recentMap<Pack>(MAX_PACKS);

  /** By module, the number of the delivery that first held it. */
  readonly #firstDelivery = new Map<string, number>();
  #deliveries = 0;

  /** Whether every pack that was ever named is still here. */
  get isComplete(): boolean {
    return this.#packs.size < MAX_PACKS;
  }

  tryGet(id: string): Pack | undefined {
    return this.#packs.get(id);
  }

  ofCode(urls: Urls, code: string): Pack {
    return this.#add(urls, hash(code), [], () => code);
  }

  ofDefinitions(variant: Variant, definitions: EncodedDefinition[]): Pack[] {
    const groups = variant.project.underTestRunner
      ? this.#groupForSharing(definitions)
      : groupForCaching(definitions);
    return groups.map(members => {
      const id = hash(
        definitionsCode(variant, []).toString() + members.map(({ version }) => version).join(),
      );
      return this.#add(variant.urls, id, members, () => definitionsCode(variant, members, id));
    });
  }

  /** Modules that first travelled together stay together, so test files share the packs of what they have in common. */
  #groupForSharing(members: EncodedDefinition[]): EncodedDefinition[][] {
    const delivery = this.#deliveries++;
    const groups = new Map<string, EncodedDefinition[]>();
    for (const member of members.toSorted(byId)) {
      if (!this.#firstDelivery.has(member.id)) this.#firstDelivery.set(member.id, delivery);
      const key = `${isDependency(member.id)} ${this.#firstDelivery.get(member.id)}`;
      const group = groups.get(key) ?? [];
      group.push(member);
      groups.set(key, group);
    }
    const isLarge = (group: EncodedDefinition[]): boolean =>
      group.reduce((sum, { bytes }) => sum + bytes.length, 0) >= MIN_SHARED_LENGTH;
    const all = [...groups.values()];
    return [...all.filter(isLarge), all.filter(group => !isLarge(group)).flat()].filter(
      group => group.length > 0,
    );
  }

  #add(urls: Urls, id: string, members: EncodedDefinition[], render: Pack['render']): Pack {
    const pack = {
      id,
      url: urls.fixed(`pack/${id}.js`),
      memberIds: members.map(member => member.id),
      render,
    };
    this.#packs.set(id, pack);
    return pack;
  }
}
