// Generated modules, each at a URL that names its content.
import { hash, isDependency } from '../disk/index.js';
import { definitionsCode, type EncodedDefinition } from '../emit/index.js';
import type { Urls, Variant } from '../graph/index.js';

/** One response. It is joined only when it is asked for, since a browser that has it never asks again. */
export interface Pack {
  id: string;
  url: string;
  /** The modules that it defines. */
  memberIds: string[];
  parts: Buffer[];
}

/** About how many of the project's files an edit to one of them sends again. */
const OWN_FILES_PER_PACK = 500;
const MAX_OWN_PACKS = 16;
/** Older packs hold the old versions of files. A page that is loading needs its own for a moment. */
const MIN_KEPT_BYTES = 128 * 1024 * 1024;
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

const sizeOf = ({ parts }: Pack): number => parts.reduce((sum, { length }) => sum + length, 4096);

const packOf = (urls: Urls, id: string, parts: Buffer[], memberIds: string[] = []): Pack => ({
  ...{ id, memberIds, parts },
  url: urls.fixed(`pack/${id}.js`),
});

/** @param ahead The packs whose text comes first. */
export const packOfCode = (urls: Urls, code: string, ahead: Pack[] = []): Pack =>
  packOf(urls, hash(ahead.map(({ id }) => id).join() + code), [
    ...ahead.flatMap(({ parts }) => parts),
    Buffer.from(code),
  ]);

/** It is quicker to send again after an edit than to ask for by itself. */
export const isSmall = (pack: Pack): boolean => sizeOf(pack) < 256 * 1024;

/** The packs that were named last. */
export class Packs {
  readonly #packs = new Map<string, Pack>();
  #bytes = 0;
  #room = MIN_KEPT_BYTES;

  /** By module, the number of the delivery that first held it. */
  readonly #firstDelivery = new Map<string, number>();
  #deliveries = 0;

  tryGet(id: string): Pack | undefined {
    return this.#packs.get(id);
  }

  /** Offers the packs that an answer names. */
  keep(packs: Pack[]): void {
    let added = 0;
    for (const pack of packs) {
      const size = sizeOf(pack);
      if (!this.#packs.delete(pack.id)) this.#bytes += size;
      this.#packs.set(pack.id, pack);
      added += size;
    }
    this.#room = Math.max(this.#room, 3 * added);
    for (const [id, oldest] of this.#packs) {
      if (this.#bytes <= this.#room) break;
      this.#packs.delete(id);
      this.#bytes -= sizeOf(oldest);
    }
  }

  ofDefinitions(variant: Variant, definitions: EncodedDefinition[]): Pack[] {
    const groups = variant.project.underTestRunner
      ? this.#groupForSharing(definitions)
      : groupForCaching(definitions);
    return groups.map(members => {
      const id = hash(
        definitionsCode(variant, []).join() + members.map(({ version }) => version).join(),
      );
      return packOf(
        variant.urls,
        id,
        definitionsCode(variant, members, id),
        members.map(each => each.id),
      );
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
}
