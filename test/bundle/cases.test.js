// Every case that runs in development also runs as a build.
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import production from '../browser/cases/production.js';
import { topics } from '../browser/cases/topics.js';
import { buildFolder } from '../support/build.js';
import { isFull } from '../support/full.js';
import { checkout, createFolder, shell, write } from '../support/project.js';
import { visitFolder } from '../support/static.js';
import { EXCEPTIONS } from './exceptions.js';

/** A module that cannot be fetched throws nothing, so its case would wait for a result until it times out. */
const REPORT_MISSES = `<script>addEventListener('error', ({ target }) => target.type === 'module' && reportError(new Error('a module is missing')), true)</script>`;

async function runBuilt({ main, files, setup }, differs) {
  const folder = createFolder({ 'package.json': {} });
  const root = path.join(folder, setup.root ?? '');
  write(root, { ...shell(setup.main), [setup.main ?? 'main.js']: main });
  write(folder, files);
  const { pathname, searchParams } = new URL(setup.path ?? '', 'http://host');
  const page = `${pathname.slice(1).replace(/.$/, '$&/')}index.html`;
  const { site } = await buildFolder(
    root,
    { mode: 'development', ...setup.options },
    {
      environment: searchParams.get('barewire') ?? undefined,
      pages: pathname !== '/' && fs.existsSync(path.join(root, page)) ? [page] : undefined,
    },
  );
  const index = path.join(site, 'index.html');
  if (differs && fs.existsSync(index))
    fs.writeFileSync(index, fs.readFileSync(index, 'utf8').replace('<head>', `$&${REPORT_MISSES}`));
  return (await visitFolder(site, '', setup.path?.replace(/^\w+$/, '$&/'))).result();
}

const cases = Object.entries({ production, ...topics }).flatMap(([topic, list]) =>
  list.map(each => ({ ...each, title: `${topic}: ${each.name}` })),
);
const excepted = Object.values(EXCEPTIONS).flat();

describe('a build gives what the server gives', () => {
  for (const [at, { title, expected, words, ...rest }] of cases.entries()) {
    const differs = excepted.includes(rest.name);
    // Outside the full suite, every second case of development will do.
    if (!isFull && !differs && !title.startsWith('production:') && at % 2 === 1) continue;
    it(differs ? `${title} differs` : title, async () => {
      const outcome = await runBuilt(rest, differs).then(
        value => ({ value }),
        ({ message }) => ({ message }),
      );
      const compare = () => {
        if (!words) expect(outcome).to.deep.equal({ value: expected });
        for (const word of words ?? []) expect(outcome.message ?? '').to.include(word);
      };
      if (differs) expect(compare).to.throw();
      else compare();
    });
  }

  it("has the exceptions of the manual's table, and no others", () => {
    const manual = fs.readFileSync(path.join(checkout, 'docs/production.md'), 'utf8');
    const [table] = /(?<=## What differs from development\n\n)(?:\|.*\n)+/.exec(manual);
    const rows = table.trim().split('\n').slice(2);
    expect(rows.map(row => row.split('|')[1].trim())).to.deep.equal(Object.keys(EXCEPTIONS));
    expect(cases.map(({ name }) => name)).to.include.members(excepted);
  });
});
