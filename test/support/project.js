// Projects on disk, declared inline.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { defer } from './cleanup.js';

export const checkout = path.resolve(import.meta.dirname, '../..');

/** A value is text, bytes, `{ link }` for a symbolic link, null to remove the path, or else JSON. */
export function write(folder, files) {
  for (const [name, value] of Object.entries(files)) {
    const file = path.join(folder, name);
    const isLink = typeof value?.link === 'string';
    fs.mkdirSync(path.dirname(file), { recursive: true });
    if (fs.realpathSync(path.dirname(file)).startsWith(path.join(checkout, 'node_modules')))
      throw new Error(`${name} lies behind a link to a real package, which it would overwrite.`);
    if (value === null || isLink) fs.rmSync(file, { recursive: true, force: true });
    if (isLink) fs.symlinkSync(value.link, file);
    else if (typeof value === 'string' || Buffer.isBuffer(value)) fs.writeFileSync(file, value);
    else if (value !== null) fs.writeFileSync(file, JSON.stringify(value));
  }
}

/** A folder that is removed after the test. */
export function createFolder(files = {}) {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'barewire-test-')));
  defer(() => fs.rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  write(folder, files);
  return folder;
}

export const esm = { type: 'module' };

export const value = exported => `export default ${JSON.stringify(exported)};`;

/** The files of an installed package. */
export const pkg = (name, manifest, files, folder = `node_modules/${name}`) =>
  Object.fromEntries(
    Object.entries({ 'package.json': { name, version: '1.0.0', ...manifest }, ...files }).map(
      ([file, text]) => [`${folder}/${file}`, text],
    ),
  );

/** An installed package named `dep`. */
export const dep = (index, files, manifest) =>
  pkg('dep', manifest, { 'index.js': index, ...files });

/** Links to real packages, and to barewire itself. */
export const installed = (...names) =>
  Object.fromEntries(
    names.map(name => [
      `node_modules/${name}`,
      { link: name === 'barewire' ? checkout : path.join(checkout, 'node_modules', name) },
    ]),
  );

/** One file for each number below `count`, from a function that returns its name and text. */
export const generate = (count, file) =>
  Object.fromEntries(Array.from({ length: count }, (_, n) => file(n)));

export const html = (head = '', body = '<script type="module" src="./run.js"></script>') =>
  `<!doctype html><html><head><link rel="icon" href="data:,">${head}</head><body>${body}</body></html>`;

/** A page that puts the default export of `main` in `window.result`. */
export const shell = (main = 'main.js') => ({
  'index.html': html(),
  'run.js': `import value from './${main}'; window.result = { value };`,
});
