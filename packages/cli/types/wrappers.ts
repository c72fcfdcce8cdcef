// A tsconfig can only name files, and what it names must be a module. Where none exists, one is written.
import fs from 'node:fs';
import path from 'node:path';
import { BarewireError, messageOf, relativePath } from '../../disk/index.js';
import type { Project } from '../../project/index.js';

const FOLDER = 'node_modules/.barewire/types';
const COMMENT_OR_STRING = /\/\/.*|\/\*[^]*?\*\/|("[^"\n]*"|'[^'\n]*')/g;
const GLOBAL =
  /\b(?:(?:var|let|const)\s+([\w$]+)(?:\s*:\s*([\w$.]+)\s*(?:;|$))?|(?:function|class)\s+([\w$]+))/gm;

/** A declaration file without its comments, and without what lies in braces. */
function topLevelOf(text: string): string {
  let code = text.replace(COMMENT_OR_STRING, (_, string = ' ') =>
    String(string).replace(/[{}]/g, ''),
  );
  for (let before; before !== code;) [before, code] = [code, code.replace(/\{[^{}]*\}/g, '[];')];
  return code;
}

/** A script often gives one value two names, as in `window.$ = Zepto`. */
function isSameValue(script: string, a: string, b: string): boolean {
  const [first, second] = [a, b].map(name => name.replaceAll('$', '\\$&'));
  const assigns = (to = '', from = ''): boolean =>
    new RegExp(`(?<![\\w$])${to}\\s*=\\s*(?:[\\w$]+\\.)?${from}(?![\\w$.(])`).test(script);
  return a === b || assigns(first, second) || assigns(second, first);
}

export class Wrappers {
  constructor(private readonly project: Project) {}

  /**
   * For a module of the type `any`. Only one that is declared with no body has every named export
   * too, and `paths` cannot lead a pattern to such a one.
   */
  anything(key: string): string {
    return key.includes('*')
      ? this.#write('*', 'declare const value: any;\nexport = value;\n')
      : this.#write(`${key}*`, `declare module ${JSON.stringify(key)};\n`);
  }

  /**
   * The types of a plain script declare globals. As a module, it exports the value that it adds.
   *
   * @param named The global that the options name, and the script that adds it.
   */
  asModule(file: string, specifier: string, named?: { global: string; script: string }): string {
    const { disk, root } = this.project;
    if (!/\.d\.ts$/.test(file)) return file;
    const code = topLevelOf(disk.settingsText(file));
    if (/(?:^|;)\s*(?:export|import)\b(?!\s*\()/m.test(code)) return file;
    const reference = `/// <reference path="${relativePath(path.join(root, FOLDER), file)}" />\n`;
    if ([`"${specifier}"`, `'${specifier}'`].some(quoted => code.includes(`module ${quoted}`))) {
      const declared = `import value = require(${JSON.stringify(specifier)});`;
      return this.#write(specifier, `${reference}${declared}\nexport = value;\n`);
    }
    // Another package may declare the same global, so the name of its type is the safer one.
    const globals = [...code.matchAll(GLOBAL)].map(([, variable, type, other]) => {
      const global = variable ?? other ?? '';
      return { global, type: type ?? `typeof ${global}` };
    });
    const types = globals
      .filter(({ global }) => !named || isSameValue(named.script, named.global, global))
      .map(({ type }) => type);
    const fallback = named ? `typeof ${named.global}` : 'any';
    const type = [...new Set(types)].join(' & ') || fallback;
    return this.#write(specifier, `${reference}declare const value: ${type};\nexport = value;\n`);
  }

  #write(name: string, text: string): string {
    const stem = name.replace(/[^\w-]/g, char => `+${char.charCodeAt(0).toString(16)}`);
    const file = path.join(this.project.root, FOLDER, `${stem}.d.cts`);
    try {
      fs.mkdirSync(path.dirname(file), { recursive: true });
      fs.writeFileSync(file, text);
      return file;
    } catch (error) {
      const { code = messageOf(error) } = error as NodeJS.ErrnoException;
      throw new BarewireError(
        `${this.project.disk.show(file)} cannot be written (${code}).`,
        'Check that node_modules is a folder that you may write to.',
      );
    }
  }
}
