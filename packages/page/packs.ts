// Many modules in one response, at a URL that names its content.
import { LRUCache } from 'lru-cache';
import { ORIGIN_MARK } from '../runtime/index.js';
import {
  Edits,
  hash,
  literalSpecifiers,
  type Modules,
  type Output,
  renderDefinitions,
  runtimeCode,
} from '../transform/index.js';

export type Member = [url: string, output: Output];

/** Past this size a module loads sooner by a request of its own, which browsers compile as it streams. */
const MAX_PACKED_LENGTH = 48_000;

/** A `data:` module has no URL to resolve against, so it cannot use `import.meta`. */
export const fitsInPack = ({ code, usesMeta }: Output): boolean =>
  !usesMeta && code.length <= MAX_PACKED_LENGTH && !code.includes(ORIGIN_MARK);

export class Packs {
  /** Rendered only when asked for: a browser that has a pack never asks again. */
  readonly #renderers = new LRUCache<string, () => string>({ max: 200 });

  tryRender(id: string): string | undefined {
    return this.#renderers.get(id)?.();
  }

  /** A classic script that maps each member's URL to a `data:` module. Returns its URL. */
  addModules(modules: Modules, members: Member[]): string {
    const script = runtimeCode('pack.js');
    return this.#add(modules, members, script, () => {
      const entries = members.map(
        ([url, output]) => `${JSON.stringify(url)}:${JSON.stringify(dataUrl(url, output))}`,
      );
      return `(()=>{${script}barewire.extendImportMap(${JSON.stringify(entries.join())})})()\n`;
    });
  }

  /** A module that registers several CommonJS closures, each file once. Returns its URL. */
  addClosures(modules: Modules, members: Member[]): string {
    return this.#add(modules, members, '', () => {
      const definitions = members.flatMap(([, { closure = [] }]) =>
        closure.map(({ definition }) => definition),
      );
      return renderDefinitions(modules.context.urls, [...new Set(definitions)]);
    });
  }

  #add(modules: Modules, members: Member[], salt: string, render: () => string): string {
    const id = hash(
      salt + members.map(([url, output]) => `${url} ${modules.versionOf(output)}`).join('\n'),
    );
    this.#renderers.set(id, render);
    return modules.context.urls.fixed(`pack/${id}.js`);
  }
}

function dataUrl(url: string, { code }: Output): string {
  const edits = new Edits(code);
  for (const { specifier, literal } of literalSpecifiers(code)) {
    if (specifier.startsWith('/'))
      edits.insert(literal[0] + 1, specifier.startsWith('//') ? 'https:' : ORIGIN_MARK);
  }
  const named = `${edits.toString()}\n//# sourceURL=${ORIGIN_MARK}${url.replaceAll("'", '%27')}`;
  // The URL parser encodes all else by itself.
  return `data:text/javascript,${named.replace(/[%#\t\n\r]/g, char => ESCAPES[char] ?? char)}`;
}

const ESCAPES: Record<string, string> = {
  '%': '%25',
  '#': '%23',
  '\t': '%09',
  '\n': '%0A',
  '\r': '%0D',
};
