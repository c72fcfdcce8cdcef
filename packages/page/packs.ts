// Many modules in one response, at a URL that names its content.
import { LRUCache } from 'lru-cache';
import { type LinkedModule, ORIGIN_MARK } from '../protocol/index.js';
import {
  Edits,
  hash,
  literalSpecifiers,
  type Modules,
  type Output,
  renderDefinitions,
  runtimeCode,
  type Urls,
} from '../transform/index.js';
import type { Linked } from './linking.js';

export type Member = [url: string, output: Output];

/** A module that the import map holds as a `data:` URL. */
export interface Inlined {
  url: string;
  version: string;
  /** With absolute imports, as a `data:` module has no URL to resolve against. */
  render: () => string;
}

/** One response, rendered only when it is asked for: a browser that has it never asks again. */
export interface Pack {
  id: string;
  url: string;
  render: () => string;
}

/** Past this size a module loads sooner by a request of its own, which browsers compile as it streams. */
const MAX_INLINED_LENGTH = 16_000;
/**
 * The URL parser encodes all else by itself. Slashes go too: for each import, Chromium builds every
 * prefix of the importer's URL that ends in one.
 */
const ESCAPES: Record<string, string> = {
  '/': '%2F',
  '%': '%25',
  '#': '%23',
  '\t': '%09',
  '\n': '%0A',
  '\r': '%0D',
};

export const fitsInline = ({ code, usesMeta }: Output): boolean =>
  !usesMeta && code.length <= MAX_INLINED_LENGTH && !code.includes(ORIGIN_MARK);

/** The packs of the pages that were served last. */
export class Packs {
  readonly #packs = new LRUCache<string, Pack>({ max: 1000 });

  offer(packs: readonly Pack[]): void {
    for (const pack of packs) this.#packs.set(pack.id, pack);
  }

  tryGet(id: string): Pack | undefined {
    return this.#packs.get(id);
  }
}

function createPack(urls: Urls, content: string[], render: () => string): Pack {
  const id = hash(`${urls.runtime}\n${content.join('\n')}`);
  return { id, url: urls.fixed(`pack/${id}.js`), render };
}

const absolute = (url: string): string =>
  url.startsWith('//') ? `https:${url}` : url.startsWith('/') ? ORIGIN_MARK + url : url;
const from = (url: string): string => JSON.stringify(absolute(url));

/** A classic script that adds `data:` modules to the import map. */
export function mapPack(urls: Urls, modules: Inlined[]): Pack {
  const script = runtimeCode('pack.js');
  return createPack(
    urls,
    [script, ...modules.map(({ url, version }) => `${url} ${version}`)],
    () => {
      const entries = modules.map(({ url, render }) => {
        const dataUrl = `data:text/javascript,${render().replace(/[/%#\t\n\r]/g, char => ESCAPES[char] ?? char)}`;
        return `${JSON.stringify(url)}:${JSON.stringify(dataUrl)}`;
      });
      return `(()=>{${script}barewire.extendImportMap(${JSON.stringify(entries.join())})})()\n`;
    },
  );
}

export function inlined(modules: Modules, [url, output]: Member): Inlined {
  const render = (): string => {
    const edits = new Edits(output.code);
    for (const { specifier, literal } of literalSpecifiers(output.code))
      if (specifier.startsWith('/')) edits.replace(literal, from(specifier));
    return `${edits.toString()}\n//# sourceURL=${absolute(url).replaceAll("'", '%27')}`;
  };
  return { url, version: modules.versionOf(output), render };
}

/** A module that registers several CommonJS closures, each file once. */
export function closurePack(modules: Modules, members: Member[]): Pack {
  const { urls } = modules.context;
  return createPack(
    urls,
    members.map(([, output]) => modules.versionOf(output)),
    () => {
      const definitions = members.flatMap(([, { closure = [] }]) =>
        closure.map(({ definition }) => definition),
      );
      return renderDefinitions(urls, [...new Set(definitions)]);
    },
  );
}

/** A module that registers linked modules, and runs none. */
export function linkedPack(modules: Modules, members: Linked[]): Pack {
  const { urls } = modules.context;
  return createPack(
    urls,
    members.map(({ url, output }) => `linked ${url} ${modules.versionOf(output)}`),
    () => {
      const definitions = members.map(
        ({ url, shape: { asFunction = '', requests } }): LinkedModule => [
          url,
          asFunction,
          requests.map(({ specifier, bindings }) => [
            specifier,
            bindings.map(({ importName }) => importName),
          ]),
        ],
      );
      return `import { defineLinked } from ${JSON.stringify(urls.runtime)};\ndefineLinked(${JSON.stringify(definitions)});\n`;
    },
  );
}

/** The native module at the URL of each linked one, and the one through which they load `packs`. */
export function linkedFacades(urls: Urls, members: Linked[], packs: Pack[]): Inlined[] {
  const loader = urls.fixed('linked.js');
  const text = (url: string, code: string): Inlined => ({ url, version: code, render: () => code });
  const facades = members.map(module => {
    let entry = module;
    while (entry.runsUnder) entry = entry.runsUnder;
    // Only a later import() asks for an inner module, by when its entry has run it.
    const needs = entry === module ? [...module.needs] : [];
    const imports =
      entry === module
        ? needs.map((need, at) => `import*as n${at} from${from(need)};`)
        : [`import${from(entry.url)};`];
    const provided = needs.map((need, at) => `[${JSON.stringify(need)},n${at}]`);
    const names = [...module.shape.exports.keys()].map(name => JSON.stringify(name));
    return text(
      module.url,
      `import{runLinked as r}from${from(loader)};${imports.join('')}` +
        `const{${names.map((name, at) => `${name}:e${at}`).join()}}=r(${JSON.stringify(module.url)},[${provided.join()}]);` +
        `export{${names.map((name, at) => `e${at} as${name}`).join()}}`,
    );
  });
  return [
    text(
      loader,
      `${packs.map(({ url }) => `import${from(url)};`).join('')}export{runLinked}from${from(urls.runtime)}`,
    ),
    ...facades,
  ];
}
