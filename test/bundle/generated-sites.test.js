// Seeded sites with pages, lazy routes, workers, sheets and assets, in development and as a build.
import { expect } from 'chai';
import { visit } from '../support/browser.js';
import { buildFolder } from '../support/build.js';
import { sized } from '../support/full.js';
import { createFolder, html } from '../support/project.js';
import { serveFolder } from '../support/server.js';
import { visitFolder } from '../support/static.js';

const SITES = Number(process.env.RANDOM_SITES ?? sized(3, 8));
const [MODULES, SHEETS] = [12, 5];
const PAGES = ['index.html', 'second.html', 'deep/third.html'];
const PROPERTIES = ['order', 'z-index', 'column-count', 'orphans'];

function randomFrom(seed) {
  let state = seed * 7919 + 1;
  const below = limit => Math.floor(((state = (state * 48271) % 0x7fffffff) / 0x7fffffff) * limit);
  const some = (most, make) => Array.from({ length: below(most + 1) }, make);
  return { below, some, pick: list => list[below(list.length)] };
}

function generateSite(seed) {
  const { below, some, pick } = randomFrom(seed);
  const files = { 'package.json': {} };
  const isCommonJs = Array.from({ length: MODULES }, () => below(4) === 0);
  const nameOf = n => `m${n}.${isCommonJs[n] ? 'cjs' : 'js'}`;
  const imageUrl = () => pick(['./a.svg', './b.svg', '/public.svg']);
  for (const name of ['src/a.svg', 'src/b.svg', 'public/public.svg'])
    files[name] = `<svg xmlns="http://www.w3.org/2000/svg" id="${name}"/>`;
  for (let n = 0; n < SHEETS; n++)
    files[`src/s${n}.css`] =
      `body { ${pick(PROPERTIES)}: ${n + 1}; ${pick(PROPERTIES)}: ${n + 1}; mask-image: url(${imageUrl()}) }`;

  // A module imports only later ones, but for an occasional cycle of ES modules.
  for (let n = 0; n < MODULES; n++) {
    const later = some(3, () => n + 1 + below(MODULES - n - 1)).filter(each => each < MODULES);
    const logs = `(globalThis.log ??= []).push('m${n}');`;
    if (isCommonJs[n]) {
      const required = later.filter(each => isCommonJs[each]);
      files[`src/${nameOf(n)}`] =
        `${logs} ${required.map(each => `require('./${nameOf(each)}');`).join('')} exports.n = ${n};`;
      continue;
    }
    const earlier = below(6) === 0 ? [below(n + 1)].filter(each => !isCommonJs[each]) : [];
    const imports = [...later, ...earlier].map(each => `import './${nameOf(each)}';`);
    for (const sheet of some(1, () => below(SHEETS)))
      imports.splice(below(imports.length + 1), 0, `import './s${sheet}.css';`);
    files[`src/${nameOf(n)}`] = `${imports.join('')} ${logs} export const n = ${n};`;
  }

  const imports = most => some(most, () => `import './${nameOf(below(MODULES))}';`).join('');
  for (const n of [0, 1, 2])
    files[`src/routes/r${n}.js`] = `${imports(3).replaceAll('./', '../')} log.push('r${n}');`;
  files['src/shared.js'] = `(globalThis.log ??= []).push('shared'); export {};`;
  files['src/job.js'] =
    `import './shared.js'; import url from '${imageUrl()}'; postMessage([...log, await (await fetch(url)).text()]);`;
  for (const [at, page] of PAGES.entries()) {
    const steps = some(3, () =>
      pick([
        `await import('./routes/r${below(3)}.js');`,
        `await import(\`./routes/r\${Number(${below(3)})}.js\`);`,
        `log.push(await new Promise(done => (new Worker(new URL('./job.js', import.meta.url), { type: 'module' }).onmessage = ({ data }) => done(data))));`,
      ]),
    );
    files[`src/first${at}.js`] = `${imports(2)} (globalThis.log ??= []).push('first');`;
    files[`src/page${at}.js`] = `${imports(3)} import './shared.js'; ${imports(1)}
      const style = getComputedStyle(document.body), textAt = async url => url && (await fetch(url)).text();
      const look = async () => log.push([...${JSON.stringify(PROPERTIES)}.map(name => style.getPropertyValue(name)), await textAt(/"(.*)"/.exec(style.maskImage)?.[1])]);
      (async () => { await look(); ${steps.map(step => `${step} await look();`).join('')} window.result = { value: log }; })();`;
    files[page] = html(
      '',
      ['first', 'page']
        .map(name => `<script type="module" src="/src/${name}${at}.js"></script>`)
        .join(''),
    );
  }
  return { files, base: pick(['/', '/app/', './']) };
}

describe('a generated site', () => {
  for (let seed = 1; seed <= SITES; seed++) {
    it(`logs and looks the same in development and in a build (seed ${seed})`, async () => {
      const { files, base } = generateSite(seed);
      const root = createFolder(files);
      const { url } = await serveFolder(root);
      const { site, warnings } = await buildFolder(root, { base }, { pages: PAGES });
      expect(warnings).to.be.empty;
      for (const page of PAGES) {
        const served = await (await visit(url + page)).result();
        const built = await (await visitFolder(site, base === '/' ? '' : '/app', page)).result();
        expect(served).to.include('shared');
        expect(built, page).to.deep.equal(served);
      }
    });
  }
});
