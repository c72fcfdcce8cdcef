// An update must reach whatever holds a value of the module that changed.
import { expect } from 'chai';
import { BLUE, COLOR, openHot, TEXT } from '../support/hot.js';
import { html, installed } from '../support/project.js';

describe('hot updates of React', () => {
  const REACT = `import { createContext, memo, useContext } from 'react';`;
  /** A module that is saved, and the root component of the app. */
  const FORMS = {
    'a context beside its provider': [
      text => `export const Auth = createContext('nobody');
        export const Provider = ({ children }) => <Auth.Provider value="${text}">{children}</Auth.Provider>;`,
      `const Name = () => useContext(saved.Auth); export const App = () => <saved.Provider><Name /></saved.Provider>;`,
    ],
    'a context that is its own provider': [
      text => `export const Auth = createContext('nobody');
        export const Provider = ({ children }) => <Auth value="${text}">{children}</Auth>;`,
      `const Name = memo(() => useContext(saved.Auth)); export const App = () => <saved.Provider><Name /></saved.Provider>;`,
    ],
    'a context on a component': [
      text => `const Auth = createContext(null);
        export function Tabs({ children }) { return <Auth value={{ name: '${text}' }}>{children}</Auth>; } Tabs.Context = Auth;`,
      `const Name = () => useContext(saved.Tabs.Context).name; export const App = () => <saved.Tabs><Name /></saved.Tabs>;`,
    ],
    'a constant on a component': [
      text => `export const Page = memo(() => null); Page.title = '${text}';`,
      `export const App = () => <><saved.Page />{saved.Page.title}</>;`,
    ],
    'a component on a component': [
      text =>
        `const Item = () => <>${text}</>; export const Tabs = () => <Item />; Tabs.Item = Item;`,
      `export const App = () => <saved.Tabs.Item />;`,
    ],
  };
  for (const [name, [textOf, app]] of Object.entries(FORMS)) {
    it(`shows the new value of ${name}`, async () => {
      const saved = text => ({ 'saved.jsx': REACT + textOf(text) });
      const tab = await openHot(
        `import { createRoot } from 'react-dom/client'; import { App } from './App'; createRoot(document.body.appendChild(document.createElement('p'))).render(<App />)`,
        {
          ...installed('react', 'react-dom'),
          'package.json': { dependencies: { react: '*' } },
          'App.jsx': `${REACT} import * as saved from './saved'; ${app}`,
          ...saved('one'),
        },
      );
      for (const text of ['two', 'three']) {
        tab.save(saved(text));
        await tab.shows(TEXT, text);
      }
      expect([await tab.isKept(), tab.errors]).to.deep.equal([true, []]);
    });
  }
});

describe('hot updates beside import attributes', () => {
  it('keeps an import of JSON, takes a new one, and reloads for a change to one', async () => {
    const view = (name, suffix) => ({
      'view.js': `import data from './${name}.json' with { type: 'json' }; document.body.textContent = data + '${suffix}'; import.meta.hot.accept();`,
    });
    const tab = await openHot(`import './view.js'`, {
      ...view('a', 1),
      'a.json': '"a"',
      'b.json': '"b"',
    });
    tab.save(view('a', 2));
    await tab.shows(`[${TEXT}, window.kept]`, ['a2', true]);
    tab.save(view('b', 3));
    await tab.shows(`[${TEXT}, window.kept]`, ['b3', true]);
    tab.save({ 'b.json': '"c"' });
    await tab.shows(TEXT, 'c3');
  });

  it('changes an adopted sheet in place', async () => {
    const tab = await openHot(
      `import sheet from './a.css' with { type: 'css' }; document.adoptedStyleSheets = [sheet]`,
      { 'a.css': 'body { color: red }' },
    );
    tab.save({ 'a.css': 'body { color: blue }' });
    await tab.shows(`[${COLOR}, window.kept]`, [BLUE, true]);
  });
});

describe('hot updates of what is imported lazily', () => {
  it('reaches a module that only an inline script imports', async () => {
    const view = text => ({ 'view.js': `document.body.textContent = '${text}'; export {};` });
    const tab = await openHot('', {
      'index.html': html('<script type="module">await import("./view.js")</script>'),
      ...view('one'),
    });
    await tab.shows(TEXT, 'one');
    tab.save(view('two'));
    await tab.shows(TEXT, 'two');
  });

  it('follows a specifier to another file', async () => {
    const label = text => `export const label = '${text}';`;
    const tab = await openHot(`import './view.js'`, {
      'view.js': `document.body.textContent = (await import('./label')).label; import.meta.hot.accept();`,
      'label/index.js': label('one'),
    });
    tab.save({ 'label.js': label('two') });
    await tab.shows(TEXT, 'two');
  });
});

describe('hot updates on a page that replaces globals', () => {
  const PAGES = {
    'wraps WebSocket': [
      '',
      html(
        '<script>{ const Real = WebSocket; WebSocket = function (url) { return new Real(url); }; }</script>',
      ),
    ],
    'fakes WebSocket and its timers': [
      'window.WebSocket = class {}; window.setTimeout = () => {}',
      html(),
    ],
  };
  for (const [name, [main, page]] of Object.entries(PAGES)) {
    it(`go on where it ${name}`, async () => {
      const files = { 'index.html': page, 'a.css': 'body { color: red }' };
      const tab = await openHot(`import './a.css'; ${main}`, files);
      tab.save({ 'a.css': 'body { color: blue }' });
      await tab.shows(`[${COLOR}, window.kept]`, [BLUE, true]);
    });
  }
});
