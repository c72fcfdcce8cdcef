// A small project, and edits to it that a seed chooses.
import { pkg, shell } from './project.js';

const MODULES = ['a', 'b', 'c', 'd', 'e', 'f'];
const NAMES = ['x', 'y', 'z'];
const PACKAGES = ['one', 'two'];
/** The files that `./a` may mean, each of which shadows the later ones. */
const PLACES = ['.js', '.ts', '/index.js', '/index.ts'];

/** Park and Miller's generator, as a function that picks one of a list. */
export function pickerOf(seed) {
  let state = seed;
  const next = () => (state = (state * 48271) % 2147483647) / 2147483647;
  // The first numbers of a small seed are all small.
  for (let n = 0; n < 4; n++) next();
  return list => list[Math.floor(next() * list.length)];
}

/** Each of `edits` gives the files to write, as `write` takes them. `files` must be kept up to date. */
export function randomProject(pick, { extraSpecifiers = [] } = {}) {
  let count = 100;
  const word = () => `w${count++}`;
  const paths = pattern => Object.keys(files).filter(name => pattern.test(name));
  const anyModule = () => pick(paths(/^src\/.*\.[jt]s$/)) ?? 'src/a.js';
  const newPlace = () => `src/${pick(MODULES)}${pick(PLACES)}`;
  const change = (name, edit) => ({ [name]: edit(files[name] ?? '') });
  const upFrom = name => (name.includes('/index.') ? '..' : '.');

  function specifierIn(name) {
    const own = `${upFrom(name)}/${pick(MODULES)}`;
    const others = [pick(PACKAGES), pick(PACKAGES), `@/${pick(MODULES)}`, '#inner', 'aliased'];
    return pick([own, own, own, own, `${own}.js`, ...others, ...extraSpecifiers]);
  }

  function statementIn(file) {
    const [from, name, local, up] = [specifierIn(file), pick(NAMES), word(), upFrom(file)];
    const typed = [
      `export type { Shape as T${local} } from '${from}';`,
      `export { Shape as T${local} } from '${from}';`,
      `import { Shape as T${local} } from '${from}'; let ${local}: T${local};`,
    ];
    return pick([
      `import { ${name} as ${local} } from '${from}'; console.log(() => ${local});`,
      `import { ${name} as ${local} } from '${from}'; export { ${local} };`,
      `import ${local} from '${from}'; console.log(${local});`,
      `import * as ${local} from '${from}'; console.log(${local});`,
      `import '${from}';`,
      `export * from '${from}';`,
      `export { ${name} as ${local} } from '${from}';`,
      `console.log(() => import('${from}'));`,
      `import '${up}/styles/${pick(['main.css', 'theme.scss'])}';`,
      `import ${local} from '${up}/data.json'; console.log(${local});`,
      `console.log(import.meta.glob('${up}/pages/*.js', { eager: ${pick([true, false])} }));`,
      `console.log(import.meta.env.VITE_WORD, __WORD__);`,
      `await '${local}';`,
      ...(file.endsWith('.ts') ? typed : []),
    ]);
  }

  const declaration = name =>
    pick([
      `export const ${name} = '${word()}';`,
      `export let ${name} = '${word()}'; setTimeout(() => ${name}++);`,
      `export function ${name}() { return '${word()}'; }`,
    ]);
  const declarations = () => [...NAMES.map(declaration), `export default '${word()}';`];
  const moduleAt = name =>
    [
      statementIn(name),
      statementIn(name),
      ...declarations(),
      name.endsWith('.ts') ? 'export interface Shape {}' : 'export class Shape {}',
    ].join('\n');

  const esModule = () => declarations().join('\n');
  const commonJs = () => NAMES.map(name => `exports.${name} = '${word()}';`).join('\n');
  const PACKAGE_FORMS = [
    () => [{}, { 'index.js': `module.exports = require('./lib');`, 'lib.js': commonJs() }],
    () => [{ type: 'module', exports: './main.js' }, { 'main.js': esModule() }],
    () => [
      { main: 'c.js', module: 'm.js' },
      { 'c.js': commonJs(), 'm.js': esModule() },
    ],
    () => [
      { type: 'module', sideEffects: false },
      {
        'index.js': `export { x, default } from './x.js'; export * from './y.js'; export * from './z.js';`,
        'x.js': esModule(),
        'y.js': declaration('y'),
        'z.js': declaration('z'),
      },
    ],
  ];

  function install(name) {
    const [manifest, content] = pick(PACKAGE_FORMS)();
    const [folder, store] = [`node_modules/${name}`, `linked/${word()}`];
    const at = pick([folder, folder, store]);
    // A removal comes first, so that nothing is left of the last version.
    return {
      [folder]: at === store ? { link: `../${store}` } : null,
      ...pkg(name, { version: `1.0.${count}`, ...manifest }, content, at),
    };
  }

  const rule = () => `.${word()} { color: red }`;
  const settings = {
    'package.json': () => ({
      type: pick(['module', undefined]),
      sideEffects: pick([false, undefined]),
      imports: { '#inner': `./${anyModule()}` },
    }),
    'tsconfig.json': () => ({
      compilerOptions: {
        paths: { '@/*': [pick(['./src/*', './src/*', './src/a', './nowhere/*'])] },
        verbatimModuleSyntax: pick([true, false]),
      },
    }),
    'barewire.config.json': () => ({
      alias: { aliased: pick([...PACKAGES, `./${anyModule()}`]), ...pick([{}, { one: 'two' }]) },
      define: { __WORD__: `'${word()}'` },
    }),
    '.env': () => `VITE_WORD=${word()}`,
    'src/data.json': () => ({ word: word() }),
  };
  const sheets = {
    'src/styles/main.css': () => `${pick(['', `@import './base.css';`])}\n${rule()}`,
    'src/styles/base.css': rule,
    'src/styles/theme.scss': () => `@use './part';\n${rule()}`,
    'src/styles/_part.scss': rule,
  };
  const rewriteOneOf = makers => {
    const name = pick(Object.keys(makers));
    return { [name]: pick([makers[name], makers[name], makers[name], () => null])() };
  };
  const renew = text => text.replace(/'w\d+'/, `'${word()}'`);

  const files = {
    ...shell(),
    'main.js': [
      `import { x } from './src/a'; import * as b from './src/b'; import { y } from 'one';`,
      `import './src/styles/main.css'; import './src/styles/theme.scss'; import './required.cjs';`,
      ...extraSpecifiers.map(specifier => `import '${specifier}';`),
      `export default [x, b, y, () => import('./src/c'), import.meta.glob('./src/pages/*.js')];`,
    ].join('\n'),
    'required.cjs': `require('two');`,
  };
  for (const name of MODULES.map(name => `src/${name}${pick(PLACES)}`))
    files[name] = moduleAt(name);
  for (const [name, make] of Object.entries({ ...settings, ...sheets })) files[name] = make();
  for (const name of PACKAGES) Object.assign(files, install(name));

  const edits = {
    'keep the size': () => change(anyModule(), renew),
    'add a statement': (name = anyModule()) =>
      change(name, text => `${statementIn(name)}\n${text}`),
    'remove a line': () =>
      change(anyModule(), text => text.replace(pick(text.split('\n')), '').trim()),
    'declare an export anew': (name = pick(NAMES)) =>
      change(anyModule(), text =>
        text.replace(new RegExp(`^export \\w+ ${name}\\b.*`, 'm'), declaration(name)),
      ),
    'make a barrel': (name = anyModule()) => ({
      [name]: `export * from '${specifierIn(name)}';\nexport { default } from '${specifierIn(name)}';`,
    }),
    'break or mend the syntax'() {
      const broken = paths(/^src\//).find(name => String(files[name]).includes('/* broken */'));
      if (broken) return change(broken, text => text.replace(/.*\/\* broken \*\//, ''));
      // A fault that the lexer lets pass is known only to a server that had cause to parse the file.
      return change(anyModule(), text => `${text}\n${pick(['{', '`'])} /* broken */`);
    },
    'add a module, which may shadow another': (name = newPlace()) => ({ [name]: moduleAt(name) }),
    'restore a module'() {
      const lost = MODULES.find(name => paths(new RegExp(`^src/${name}[./]`)).length === 0);
      const name = lost ? `src/${lost}${pick(PLACES)}` : anyModule();
      return { [name]: moduleAt(name) };
    },
    rename: (name = anyModule()) => ({ [name]: null, [newPlace()]: files[name] ?? '' }),
    delete: () => ({ [pick([anyModule(), anyModule(), `src/${pick(MODULES)}`])]: null }),
    'install or upgrade': () => install(pick(PACKAGES)),
    uninstall: (name = pick(PACKAGES)) =>
      paths(new RegExp(`^node_modules/${name}`)).length > 0
        ? { [`node_modules/${name}`]: null }
        : install(name),
    'edit a package': () => change(pick(paths(/^(node_modules|linked)\/.*\.js$/)) ?? 'x.js', renew),
    'change a setting': () => rewriteOneOf(settings),
    'change a sheet': () => rewriteOneOf(sheets),
    'shadow a partial': () => ({ 'src/styles/part/_index.scss': pick([rule(), null]) }),
    'change what a glob finds': () => ({
      [`src/pages/${pick(NAMES)}.js`]: pick([esModule(), null]),
    }),
  };
  return { files, edits, anyModule };
}
