// The file of the cache: when it is written, what it forgets, and what a damaged one does.
import fs from 'node:fs';
import { crc32 } from 'node:zlib';
import { expect } from 'chai';
import fc from 'fast-check';
import { afterPendingWrites, letFilesAge, load, warmed } from '../support/cache.js';
import { generate, value, write } from '../support/project.js';
import { serveFolder, until } from '../support/server.js';

function read(file) {
  const content = fs.readFileSync(file).subarray(4);
  const end = content.indexOf('\n');
  return { header: JSON.parse(content.subarray(0, end)), body: content.subarray(end + 1) };
}

/** With a right checksum. */
function save(file, header, body) {
  const line = typeof header === 'string' ? header : JSON.stringify(header);
  const content = Buffer.concat([Buffer.from(`${line}\n`), body]);
  const checksum = Buffer.alloc(4);
  checksum.writeUInt32BE(crc32(content));
  fs.writeFileSync(file, Buffer.concat([checksum, content]));
}

async function loadOnce(root, setup) {
  const server = await serveFolder(root, setup);
  const answer = await load(server);
  await server.stop();
  return answer;
}

async function untilWritten(root, file) {
  const { ino } = fs.statSync(file);
  await letFilesAge();
  await load(await serveFolder(root));
  await until(() => fs.statSync(file).ino !== ino);
}

describe('the file of the cache', () => {
  it('forgets a result that ten servers in a row have not used', async () => {
    const { root, file } = await warmed({
      'main.js': `import 'dep'; import './a'; import './b.js';`,
      'b.js': '',
    });
    const { header, body } = read(file);
    for (const row of header.rows) row[3] = row[0].endsWith('b.js') ? 9 : 10;
    save(file, header, body);
    write(root, { 'main.js': `import 'dep';` });
    await untilWritten(root, file);
    const agesOf = name => [
      ...new Set(
        read(file)
          .header.rows.filter(([key]) => key.endsWith(name))
          .map(row => row[3]),
      ),
    ];
    expect(['dep/index.js', 'b.js', 'a/index.js'].map(agesOf)).to.deep.equal([[0], [10], []]);
  });

  it('is written again only once a fair share of it is new', async () => {
    const modules = (count, word) => generate(count, n => [`m${n}.js`, value(word)]);
    const imports = Object.keys(modules(300)).map(name => `import './${name}';`);
    // No module imports the edited ones by name, so an edit reaches only its own group.
    const groups = generate(30, n => [`g${n}.js`, imports.slice(n * 10, n * 10 + 10).join('')]);
    const main = Object.keys(groups)
      .map(name => `import './${name}';`)
      .join('');
    const { root, file } = await warmed({ ...modules(300, 'first'), ...groups, 'main.js': main });
    write(root, modules(1, 'second'));
    await letFilesAge();
    const server = await serveFolder(root);
    expect(await load(server)).to.include('second');
    await afterPendingWrites();
    expect(fs.readFileSync(file, 'utf8')).to.not.include('second');
    await server.stop();
    write(root, modules(30, 'third'));
    await untilWritten(root, file);
    expect(fs.readFileSync(file, 'utf8')).to.include('third');
  });

  // Version 0.1.0 wrote the same layout, with a stamp of its own and with no checks of plugins.
  it('is ignored if another release wrote it', async () => {
    const { root, first, file } = await warmed();
    const { header, body } = read(file);
    const marked = Buffer.from(String(body).replace('dep-one', 'dep-old'));
    save(file, header, marked);
    expect(await loadOnce(root)).to.include('dep-old');
    save(file, { ...header, stamp: '0'.repeat(header.stamp.length) }, marked);
    expect(await loadOnce(root)).to.equal(first);
  });

  it('costs only time when it is damaged under a right checksum and stamp', async () => {
    const setup = { adapter: 'Koa 3', options: { plugins: [{ resolveId: () => null }] } };
    const { root, first, file } = await warmed({}, setup);
    const { header, body } = read(file);
    const { rows, traces } = header;
    const placesIn = (node, above) =>
      Object.entries(node && typeof node === 'object' ? node : {}).flatMap(([key, child]) => [
        [...above, key],
        ...placesIn(child, [...above, key]),
      ]);
    const changed = (place, junk) => {
      const copy = structuredClone(header);
      place.slice(0, -1).reduce((node, key) => node[key], copy)[place.at(-1)] = junk;
      return [copy, body];
    };
    const line = JSON.stringify(header);
    const junk = fc.constantFrom(null, -1, 0.5, 1e9, { length: 1 }, [[null]]);
    const inRows = placesIn(rows, ['rows']).filter(
      place => place.length < 4 || /Ids$|^(?:id|version|travels|native)/.test(place[3]),
    );
    const damage = fc.oneof(
      fc.tuple(fc.constantFrom(...inRows), junk).map(each => changed(...each)),
      fc
        .tuple(fc.constantFrom(...placesIn(traces, ['traces'])), junk)
        .map(each => changed(...each)),
      fc.nat(line.length - 1).map(end => [line.slice(0, end), body]),
      fc.nat(body.length - 1).map(end => [header, body.subarray(0, end)]),
    );
    const chain = Array.from({ length: 50_000 }, (_, at) => (at === 0 ? [] : [at - 1]));
    const examples = [
      ...['rows', 'traces', 'mounts'].map(key => changed([key], 7)),
      changed(['mounts'], [['id', '/']]),
      changed(
        ['traces'],
        traces.map((_, at) => [at]),
      ),
      changed(
        ['traces'],
        traces
          .map(each => (typeof each[0] === 'string' && each[0] !== 'path' ? [each[0], '{'] : each))
          .fill(['path', ''], 0, 1),
      ),
      [{ ...header, traces: chain, rows: rows.map(row => row.with(2, chain.length - 1)) }, body],
    ].map(each => [each]);
    await fc.assert(
      fc.asyncProperty(damage, async parts => {
        save(file, ...parts);
        expect(await loadOnce(root, setup)).to.equal(first);
      }),
      { seed: 20, numRuns: 100, examples },
    );
  });
});
