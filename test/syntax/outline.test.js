import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { NODE_GLOBALS, parseSyntax } from '../../packages/syntax/index.ts';
import { tryOutline } from '../../packages/syntax/lexed/outline.ts';
import { tryParseFor } from '../../packages/syntax/named-globals.ts';
import { checkout } from '../support/project.js';

const NAMES = [...NODE_GLOBALS, 'define'];

function expectSameGlobals(code, name = code) {
  const usesIn = ({ globals }) => globals.filter(({ path }) => NAMES.includes(path[0]));
  const whole = parseSyntax(code, 'commonjs', NAMES);
  expect(usesIn(tryParseFor(code, NAMES)), name).to.deep.equal(usesIn(whole));
}

describe('the outline of a script', () => {
  it('empties the braces that lack a name, and moves nothing', () => {
    const code = 'function a(){ b({c}) } {global;{d}} `${e}${{f}}`';
    expect(tryOutline(code, /global/g)).to.equal(
      'function a(){        } {global;{ }} `${e}${{ }}`',
    );
  });

  it('has the globals of the whole, whatever looks like a brace', () => {
    const tricks = [
      ...[`'}'`, `"{"`, '`}${{a:`{`}}{`', '/*}*/0', '0//{\n', '/[/}]/', '/\\/{/', `/'/`],
      ...['a/{b}/c', 'a++/{b}/c', 'a./*c*/in/{b}/c', `a /*c*/ / '}' / 1`, `typeof /*c*/ /}/`],
      ...['0;if(a)/}/.b', '0;if(a)/{/.b', `0;if(a)/'/.b`, '({})/{a}/b', '0;{}/`/.b'],
    ];
    for (const first of tricks)
      for (const second of tricks)
        expectSameGlobals(
          `function a(global){x=${first};global.a}\nfunction b(){y=${second}}\nglobal.b;{let Buffer;{z=${first}}}Buffer.c`,
        );
  });

  it('has the globals of the whole in libraries', () => {
    const files = ['lodash/lodash.js', 'lodash/lodash.min.js', 'jquery/dist/jquery.min.js'];
    for (const file of files) {
      const code = fs.readFileSync(path.join(checkout, 'node_modules', file), 'utf8');
      expect(parseSyntax(tryOutline(code, /\bdefine\b/g), 'commonjs'), file).to.have.property(
        'globals',
      );
      expectSameGlobals(code, file);
    }
  });
});
