// Whatever happens to a project, a server that has seen it all answers as a new one does.
// EDIT_SEED runs one seed, EDIT_SEEDS that many, and EDIT_STEPS sets the length of each run.
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { cacheOf, letFilesAge } from '../support/cache.js';
import { sized } from '../support/full.js';
import { createFolder, installed, write } from '../support/project.js';
import { pickerOf, randomProject } from '../support/random-project.js';
import { ROUTES, serveFolder } from '../support/server.js';

const { EDIT_SEED, EDIT_SEEDS = sized(1, 4), EDIT_STEPS = sized(15, 60) } = process.env;

const plugin = root => ({
  name: 'words',
  resolveId: id => (id === 'virtual:data' ? '\0data' : undefined),
  load(id) {
    if (id !== '\0data') return undefined;
    const file = path.join(root, 'src/data.json');
    this.addWatchFile(file);
    return `export const x = ${fs.existsSync(file) && fs.readFileSync(file)}; export default 1;`;
  },
  transform: (code, id) =>
    /\/src\/[abc]\b/.test(id) ? code.replaceAll(`'w`, `'transformed-w`) : undefined,
});

const SETUPS = {
  'by default': {},
  'under Koa': { adapter: 'Koa 3', optionsFor: () => ({ hot: false }) },
  'with a plugin': {
    optionsFor: root => ({ plugins: [plugin(root)] }),
    extraSpecifiers: ['virtual:data'],
  },
  'with pack: false': { optionsFor: () => ({ pack: false }) },
};

const NAMED_URL = /(?:href=|src=|from ?|import ?\(?)"\.?(\/[^"]*)"/g;

/** By URL, the answers to `requests` and to all that they name. */
async function answersOf(server, requests) {
  const answers = new Map();
  const queue = new Map(requests);
  for (const [url, headers] of queue) {
    const { status, text } = await server.get(url, headers);
    answers.set(url, `${status}\n${text}`);
    for (const [, named] of text.matchAll(NAMED_URL))
      if (!queue.has(named) && !named.startsWith(`${ROUTES}runtime`))
        queue.set(named.replaceAll('&amp;', '&'), { 'Sec-Fetch-Dest': 'script' });
  }
  return answers;
}

function assertAlike(...answers) {
  const whole = answers.map(all => [...all].flat().join('\n'));
  // One stale module changes many hashes, which would bury it in the report.
  const [actual, expected] = whole.map(text => text.replace(/\b[\da-f]{12}\b/g, '#'));
  expect(actual).to.equal(expected);
  expect(whole[0]).to.equal(whole[1]);
}

function stampOf(folder) {
  const names = fs.existsSync(folder) ? fs.readdirSync(folder, { recursive: true }) : [];
  const timeOf = name => fs.statSync(path.join(folder, name), { throwIfNoEntry: false })?.mtimeMs;
  return names.map(name => `${name} ${timeOf(name)}`).join();
}

/** A server with nothing new to keep writes nothing, so the wait has an end. */
async function letCacheBeWritten(root, ask) {
  const before = stampOf(cacheOf(root));
  await letFilesAge();
  await ask();
  for (let n = 0; n < 30 && stampOf(cacheOf(root)) === before; n++) await sleep(50);
  await sleep(50);
}

async function run(seed, { adapter, optionsFor, extraSpecifiers }, steps) {
  const pick = pickerOf(seed);
  const { files, edits, anyModule } = randomProject(pick, { extraSpecifiers });
  const root = createFolder({ ...files, ...installed('sass') });
  const start = more => serveFolder(root, { adapter, options: { ...optionsFor?.(root), ...more } });

  function edit(name = pick(Object.keys(edits))) {
    const changes = edits[name]();
    steps.push(`${name}: ${JSON.stringify(changes)}`);
    write(root, changes);
    for (const [changed, content] of Object.entries(changes)) {
      for (const file of Object.keys(files))
        if (`${file}/`.startsWith(`${changed}/`)) delete files[file];
      if (content !== null) files[changed] = content;
    }
  }

  /** The order varies, because one request may renew what another would have found stale. */
  function someRequests() {
    const all = [
      ['/', {}],
      [`${ROUTES}import.js?specifier=./src/c&from=/main.js&barewire=&have=`, {}],
      [`/${anyModule()}`, pick([{}, { 'Sec-Fetch-Dest': 'script' }])],
    ];
    return [...all.splice(pick([0, 0, 1, 2])), ...all];
  }

  await letFilesAge();
  let server = await start();
  const ask = () => answersOf(server, someRequests());
  expect([...(await ask())].join()).to.include(`require('two')`);

  const editAtRest = async () => (edit(), letFilesAge());
  const restart = whileDown => async () => {
    const waits = pick([true, true, false]);
    steps.push(waits ? 'stop once the cache is written' : 'stop');
    if (waits) await letCacheBeWritten(root, ask);
    await server.stop();
    await whileDown?.();
    steps.push('start');
    server = await start();
  };
  const ACTIONS = [
    ...Array(4).fill(edit),
    ...Array(5).fill(editAtRest),
    () => [edit(), edit(), edit()],
    async () => (edit('keep the size'), await ask(), edit('keep the size')),
    restart(),
    restart(edit),
    restart(editAtRest),
  ];

  for (let step = 0; step < Number(EDIT_STEPS); step++) {
    await pick(ACTIONS)();
    const requests = someRequests();
    steps.push(`compare ${requests.map(([url]) => url).join(' ')}`);
    const actual = await answersOf(server, requests);
    const fresh = await start({ cache: false });
    const expected = await answersOf(fresh, requests);
    await fresh.stop();
    assertAlike(actual, expected);
  }
}

describe('after random edits, a server answers as a new one does', () => {
  Object.entries(SETUPS).forEach(([name, setup], index, { length }) => {
    const seeds = Array.from({ length: Number(EDIT_SEEDS) }, (_, n) => 1 + index + n * length);
    for (const seed of EDIT_SEED ? [Number(EDIT_SEED)] : seeds) {
      it(`${name}, with seed ${seed}`, async () => {
        const steps = [];
        await run(seed, setup, steps).catch(error => {
          error.message = `EDIT_SEED=${seed}, after these steps:\n${steps.join('\n')}\n${error.message}`;
          throw error;
        });
      }).timeout(60_000 + EDIT_STEPS * 5000);
    }
  });
});
