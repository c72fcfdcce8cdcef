// File systems that a test machine does not have, made by wrapping Node's own functions.
import fs from 'node:fs';
import path from 'node:path';
import { defer } from './cleanup.js';

const CHANGING = [
  'mkdirSync',
  'writeFileSync',
  'copyFileSync',
  'renameSync',
  'rmSync',
  'rmdirSync',
];
const LOOKING = ['existsSync', 'lstatSync', 'statSync', 'readdirSync', 'readFileSync', 'openSync'];

/** Returns a function that undoes it, as the end of the test does. */
function wrap(names, call) {
  const originals = Object.fromEntries(names.map(name => [name, fs[name]]));
  for (const name of names) fs[name] = (...args) => call(originals[name], args, name);
  const restore = () => void Object.assign(fs, originals);
  defer(restore);
  return restore;
}

/** Within `folder`, names that differ only in case are one, and keep the case that they were made with. */
export function ignoreCaseIn(folder) {
  const { readdirSync } = fs;
  const spelled = file => {
    if (typeof file !== 'string' || !file.startsWith(folder + path.sep)) return file;
    const [parent, name] = [spelled(path.dirname(file)), path.basename(file)];
    try {
      const found = readdirSync(parent).find(each => each.toLowerCase() === name.toLowerCase());
      return path.join(parent, found ?? name);
    } catch {
      return path.join(parent, name);
    }
  };
  return wrap([...CHANGING, ...LOOKING], (original, args) => original(...args.map(spelled)));
}

/** Each change for which `fails(count, name, file)` holds is refused, as on a full disk. */
export function failChanges(fails) {
  let count = 0;
  return wrap(CHANGING, (original, args, name) => {
    if (fails(count++, name, String(args[0])))
      throw Object.assign(new Error('no space left on device'), { code: 'ENOSPC' });
    return original(...args);
  });
}

/** All that lies in a folder: a file as its text, a link as `{ link }`, an empty folder as `{}`. */
export function treeOf(folder, prefix = '') {
  return Object.fromEntries(
    fs.readdirSync(folder, { withFileTypes: true }).flatMap(entry => {
      const [file, name] = [path.join(folder, entry.name), prefix + entry.name];
      if (entry.isSymbolicLink()) return [[name, { link: fs.readlinkSync(file) }]];
      if (!entry.isDirectory()) return [[name, fs.readFileSync(file, 'utf8')]];
      const beneath = Object.entries(treeOf(file, `${name}/`));
      return beneath.length > 0 ? beneath : [[name, {}]];
    }),
  );
}
