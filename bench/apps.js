// The apps that are timed. Each main module exports `expected` by default. `edit` names a file that
// holds the word "draft", which the page shows.
import { generate, shell } from '../test/support/project.js';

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

const MUI = `${SHOW}
      import { Button, Card, Checkbox, Dialog, Stack, TextField, Typography } from '@mui/material';
      export default show(h(Card, null, h(Stack, null,
        h(Typography, null, 'a'), h(Button, null, 'b'), 'c', h(Checkbox),
        h(TextField, { variant: 'standard' }), h(Dialog, { open: false }))));`;

const range = length => Array.from({ length }, (_, n) => n);
const lines = (count, line) => range(count).map(line).join('\n');

/** A folder as teams write them: a barrel that its members import, a changing variable, a sheet and types. */
const feature = f => ({
  [`src/f${f}/index.ts`]: `export * from './types'; export * from './store'; export { Panel } from './Panel';\n${lines(10, n => `export { Row${n} } from './Row${n}';`)}`,
  [`src/f${f}/types.ts`]:
    'export interface Props { label: string }\nexport enum Tone { Calm, Loud }',
  [`src/f${f}/store.ts`]: 'export let clicks = 0;\nexport function click(): void { clicks++; }',
  [`src/f${f}/panel.css`]: `.panel${f} { display: flex; gap: ${f}px }`,
  [`src/f${f}/Panel.tsx`]: `import { ${range(10).map(n => `Row${n}`)} } from '.'; import './panel.css';
    export function Panel() { return <div className="panel${f}">${lines(10, n => `<Row${n} label="${n}" />`)}</div>; }`,
  ...generate(10, n => [
    `src/f${f}/Row${n}.tsx`,
    `import cx from 'classnames'; import { useState } from 'react';
    import { click, clicks } from './store'; import { type Props, Tone } from './types';
    export function Row${n}({ label }: Props) {
      const [tone, setTone] = useState(Tone.Calm);
      return <button className={cx({ loud: tone })} onClick={() => (click(), setTone(Tone.Loud))}>{label} {clicks} draft;</button>;
    }`,
  ]),
});

const tsxApp = count => ({
  expected: count * 10,
  edit: 'src/f0/Row0.tsx',
  usesReact: true,
  main: `${SHOW}\nimport { App } from './src/App';\nexport default show(h(App)).split(';').length - 1;`,
  files: {
    'package.json': { dependencies: { react: '*' } },
    'tsconfig.json': { compilerOptions: { jsx: 'react-jsx' } },
    'src/App.tsx': `${lines(count, f => `import { Panel as P${f} } from './f${f}';`)}\nexport function App() { return <>${lines(count, f => `<P${f} />`)}</>; }`,
    ...Object.assign({}, ...range(count).map(feature)),
  },
});

const litElements = count => ({
  expected: 'draft',
  edit: 'src/card-0.ts',
  main: `${lines(count, n => `import './src/card-${n}';`)}
    const card = document.body.appendChild(document.createElement('card-0'));
    await card.updateComplete;
    export default card.textContent.trim();`,
  files: {
    'tsconfig.json': {
      compilerOptions: { experimentalDecorators: true, useDefineForClassFields: false },
    },
    ...generate(count, n => [
      `src/card-${n}.ts`,
      `import { html, LitElement } from 'lit'; import { customElement, property } from 'lit/decorators.js';
      @customElement('card-${n}')
      export class Card${n} extends LitElement {
        @property() label = 'draft';
        createRenderRoot() { return this; }
        render() { return html\`<p>\${this.label}</p>\`; }
      }`,
    ]),
  },
});

export const filesOf = ({ main, files }) => ({ ...shell(), 'main.js': main, ...files });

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
    main: MUI,
  },
  'own-modules': {
    expected: count,
    main: `export { default } from './src/m0';`,
    files: Object.fromEntries(
      Array.from({ length: count }, (_, n) => [`src/m${n}.js`, ownModule(n, count)]),
    ),
  },
  'lazy-route': {
    expected: 'abc',
    main: `export default (await import('./route.js')).default;`,
    files: { 'route.js': MUI },
  },
  'beside-plugin': {
    expected: 'abc!',
    usesPlugin: true,
    main: `import text from './route.js'; import note from './note.md'; export default text + note;`,
    files: { 'route.js': MUI, 'note.md': '!' },
  },
  'tsx-app': tsxApp(Math.round(count / 25)),
  'lit-elements': litElements(Math.round(count * 0.15)),
});
