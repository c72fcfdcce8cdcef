import { execFileSync } from 'node:child_process';
import { expect } from 'chai';
import { freePort, LOOPBACK } from '../support/ports.js';
import { checkout, createFolder } from '../support/project.js';

/** Whether V8's flags differ once a host with the plugin has started. */
function changesFlags(config, nodeFlags = []) {
  const script = `import v8 from 'node:v8';
    import { startDevServer } from '@web/dev-server';
    import { barewire } from 'barewire';
    const before = v8.cachedDataVersionTag();
    const config = { ...${JSON.stringify({ rootDir: createFolder(), hostname: LOOPBACK, ...config })}, plugins: [barewire({})] };
    await startDevServer({ config, readCliArgs: false, readFileConfig: false, logStartMessage: false });
    console.log(v8.cachedDataVersionTag() !== before);
    process.exit();`;
  const args = [...nodeFlags, '--input-type=module', '-e', script];
  return JSON.parse(execFileSync(process.execPath, args, { cwd: checkout }));
}

describe("V8's flags", () => {
  const hasFlag = process.version.startsWith('v20.');

  it('are set in a development server on Node 20, unless the user has a say', async () => {
    expect(changesFlags({ port: await freePort() })).to.equal(hasFlag);
    expect(changesFlags({ middlewareMode: true })).to.equal(false);
    if (hasFlag)
      expect(changesFlags({ port: await freePort() }, ['--interrupt-budget=5000'])).to.equal(false);
  });
});
