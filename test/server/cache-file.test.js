// The file of the cache: when it is written, and what it forgets.
import fs from 'node:fs';
import { crc32 } from 'node:zlib';
import { expect } from 'chai';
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
  const content = Buffer.concat([Buffer.from(`${JSON.stringify(header)}\n`), body]);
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
    const { root, modules: file } = await warmed({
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
    const { root, modules: file } = await warmed({
      ...modules(300, 'first'),
      ...groups,
      'main.js': main,
    });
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

  it('is ignored if another release wrote it', async () => {
    const { root, first, pages, modules } = await warmed();
    fs.rmSync(modules);
    const { header, body } = read(pages);
    const marked = Buffer.from(String(body).replaceAll('dep-one', 'dep-old'));
    save(pages, header, marked);
    expect(await loadOnce(root)).to.include('dep-old');
    save(pages, { ...header, stamp: '0'.repeat(header.stamp.length) }, marked);
    expect(await loadOnce(root)).to.equal(first);
  });
});
