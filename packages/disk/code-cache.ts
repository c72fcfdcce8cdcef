// Loads one of barewire's own bundles with the bytecode that V8 made of it in an earlier process.
// Most of a start is spent in functions that run once, and not compiling them saves 40 ms of 155.
// Node has such a cache only from version 22, and only for the whole process.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';
import { crc32 } from 'node:zlib';
import { underDefaultFlags } from './v8-flags.js';
import { spareDescriptors } from './descriptors.js';

// The build ships this file by itself, and a process must have one copy of the flag's state.
export { tuneV8 } from './v8-flags.js';

/** The first save comes early, since a server may be killed. Later ones add what has run since. */
const FIRST_SAVE_MS = 1000;
const LATER_SAVE_MS = 5000;
const MIN_RUN_MS = 300;
/** Less growth than this is not worth a write. */
const MIN_GROWTH = 1.03;
const CHECKSUM_LENGTH = 4;

const PARAMETERS = 'module, exports, require, __filename, __dirname, __url, __import';

/**
 * V8 checks no more than the lengths, and bytecode that is damaged or stale ends the process. So the
 * file starts with a checksum of the source and the bytecode.
 */
function tryRead(cacheFile: string, sourceSum: number): Buffer | undefined {
  try {
    const bytes = fs.readFileSync(cacheFile);
    const bytecode = bytes.subarray(CHECKSUM_LENGTH);
    return bytes.readUInt32BE() === crc32(bytecode, sourceSum) ? bytecode : undefined;
  } catch {
    return undefined;
  }
}

function keepSaved(
  script: Script,
  cacheFile: string,
  sourceSum: number,
  savedLength: number,
): void {
  const save = (): void => {
    try {
      fs.mkdirSync(path.dirname(cacheFile), { recursive: true });
      const bytecode = underDefaultFlags(() => script.createCachedData());
      if (bytecode.length < savedLength * MIN_GROWTH) return;
      const draft = `${cacheFile}.${process.pid}`;
      const checksum = Buffer.alloc(CHECKSUM_LENGTH);
      checksum.writeUInt32BE(crc32(bytecode, sourceSum));
      fs.writeFileSync(draft, Buffer.concat([checksum, bytecode]));
      fs.renameSync(draft, cacheFile);
      savedLength = bytecode.length;
    } catch {
      // An install that is read-only does without.
    }
  };
  if (savedLength === 0) {
    // Most builds end before the later save. A command that only prints has run too little to keep.
    process.once('exit', () => {
      const time = performance.now();
      if (time > MIN_RUN_MS && time < LATER_SAVE_MS) save();
    });
  }
  // A large project is still starting then.
  const isBusy = (): boolean =>
    savedLength > 0 && performance.eventLoopUtilization().utilization > 0.5;
  for (const delay of [FIRST_SAVE_MS, LATER_SAVE_MS])
    setTimeout(() => isBusy() || save(), delay).unref();
}

/**
 * The exports of a CommonJS file that `scripts/build.mjs` has made. The bytecode lies inside
 * barewire's own package, so that only those who could change its code can change that.
 *
 * @param use Gives bytecode of its own to a use that runs other functions, and ends too soon to add them.
 */
export function loadBundle(url: URL, use = ''): unknown {
  const file = fileURLToPath(url);
  const source = fs.readFileSync(file);
  const name = `${path.basename(file)}${use}-${process.version}-${process.arch}`;
  const cacheFile = fileURLToPath(
    new URL(`../node_modules/.cache/bytecode/${name}`, import.meta.url),
  );
  const sourceSum = crc32(source);
  const isOn = !process.env.NODE_DISABLE_COMPILE_CACHE;
  const cachedData = isOn ? tryRead(cacheFile, sourceSum) : undefined;
  const code = `(function (${PARAMETERS}) {${source.toString()}\n})`;
  const script = underDefaultFlags(() => new Script(code, { filename: file, cachedData }));
  const savedLength = script.cachedDataRejected ? 0 : (cachedData?.length ?? 0);
  if (isOn) keepSaved(script, cacheFile, sourceSum, savedLength);

  const module = { exports: {} };
  const run = script.runInThisContext() as (...values: unknown[]) => void;
  // Code that comes from bytecode cannot call `import()` itself.
  const importModule = (specifier: string): Promise<unknown> =>
    spareDescriptors().then(() => import(specifier));
  run(module, module.exports, createRequire(url), file, path.dirname(file), url.href, importModule);
  return module.exports;
}
