// The apps that are timed. Each main module exports `expected` by default.

const SHOW = `import { createElement as h } from 'react';
  import { createRoot } from 'react-dom/client';
  import { flushSync } from 'react-dom';
  function show(node) {
    const element = document.body.appendChild(document.createElement('div'));
    flushSync(() => createRoot(element).render(node));
    return element.textContent;
  }`;

/** A tree in which each module has four children and counts itself. */
function ownModule(n, count) {
  const children = [1, 2, 3, 4].map(at => n * 4 + at).filter(child => child < count);
  return [
    `import { html } from 'lit';`,
    ...children.map(child => `import c${child} from './m${child}';`),
    `export const view = () => html\`<p>${n}</p>\`;`,
    `export default ${[1, ...children.map(child => `c${child}`)].join(' + ')};`,
  ].join('\n');
}

export const createApps = count => ({
  lit: {
    expected: 'ok',
    main: `import { html, render } from 'lit';
      render(html\`ok\`, document.body);
      export default document.body.textContent.trim();`,
  },
  react: {
    expected: '1970 a-b',
    main: `${SHOW}
      import cx from 'classnames';
      import { kebabCase } from 'lodash';
      import moment from 'moment';
      import { string } from 'prop-types';
      window.kept = string;
      export default show(cx(moment.utc(0).format('YYYY'), kebabCase('aB')));`,
  },
  'many-commonjs': {
    expected: true,
    main: `import 'core-js/stable';
      import Ajv from 'ajv';
      import { parse } from 'qs';
      import { satisfies } from 'semver';
      export default new Ajv().validate({ type: 'object' }, parse('a=1')) && satisfies('1.0.0', '1');`,
  },
  barrels: {
    expected: '2020 2',
    main: `import { addDays, format } from 'date-fns';
      import { debounce, groupBy } from 'lodash-es';
      import { firstValueFrom, map, of } from 'rxjs';
      debounce(() => groupBy([]));
      const two = await firstValueFrom(of(1).pipe(map(n => n + 1)));
      export default format(addDays(new Date(2020, 1), 1), 'yyyy ') + two;`,
  },
  mui: {
    expected: 'abc',
    main: `${SHOW}
      import { Button, Card, Checkbox, Dialog, Stack, TextField, Typography } from '@mui/material';
      export default show(h(Card, null, h(Stack, null,
        h(Typography, null, 'a'), h(Button, null, 'b'), 'c', h(Checkbox),
        h(TextField, { variant: 'standard' }), h(Dialog, { open: false }))));`,
  },
  'own-modules': {
    expected: count,
    main: `export { default } from './src/m0';`,
    files: Object.fromEntries(
      Array.from({ length: count }, (_, n) => [`src/m${n}.js`, ownModule(n, count)]),
    ),
  },
});
