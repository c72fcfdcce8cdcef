import { expect } from 'chai';
import { run } from '../support/browser.js';
import { installed } from '../support/project.js';

const rows = {
  'React and its DOM': [
    `import React, { useState } from 'react'; import { createRoot } from 'react-dom/client'; import { flushSync } from 'react-dom';
     const el = document.createElement('div'); const App = () => React.createElement('b', null, useState(7)[0]);
     flushSync(() => createRoot(el).render(React.createElement(App))); export default el.innerHTML;`,
    '<b>7</b>',
  ],
  "React's server renderer": [
    `import * as React from 'react'; import { renderToStaticMarkup } from 'react-dom/server';
     export default renderToStaticMarkup(React.createElement('i', null, 'x'));`,
    '<i>x</i>',
  ],
  Lit: [
    `import { html, render } from 'lit'; import { repeat } from 'lit/directives/repeat.js'; const el = document.createElement('div');
     render(html\`\${repeat([1, 2], n => n)}\`, el); export default el.textContent;`,
    '12',
  ],
  'UMD jQuery': [
    `import $, { extend } from 'jquery3'; export default [$.fn.jquery, extend({}, { a: 1 }).a];`,
    ['3.7.1', 1],
  ],
  'lodash, by name and by file': [
    `import _, { chunk } from 'lodash'; import fp from 'lodash/fp'; import clone from 'lodash/cloneDeep';
     export default [chunk([1, 2, 3], 2), _.sum([1, 2]), fp.map(n => n * 2)([1]), clone({ a: [1] })];`,
    [[[1, 2], [3]], 3, [2], { a: [1] }],
  ],
  'lodash-es, by name and whole': [
    `import { groupBy } from 'lodash-es'; const all = await import('lodash-es/groupBy.js');
     export default [groupBy([1, 2, 3], n => n % 2), all.default === groupBy];`,
    [{ 0: [2], 1: [1, 3] }, true],
  ],
  Sinon: [`import sinon from 'sinon'; export default sinon.stub().returns(4)();`, 4],
  "Node's assert and events": [
    `import assert from 'assert'; import { EventEmitter } from 'node:events'; let got;
     new EventEmitter().on('a', n => (got = n)).emit('a', [5]); assert.deepStrictEqual(got, [5]); export default got;`,
    [5],
  ],
};
const packages = installed('react', 'react-dom', 'lit', 'jquery3', 'lodash', 'lodash-es', 'sinon');

describe('real packages, with no settings', () => {
  for (const [name, [main, expected]] of Object.entries(rows))
    it(name, async () => expect(await run(main, packages)).to.deep.equal(expected));
});
