// `node --import barewire/register app.js`
import module from 'node:module';
import { realRoot } from '../../project/index.js';
import { readConfig } from '../../resolve/index.js';
import { hookRequire } from './require-hook.js';
import { createResolveHook, type HookData, resolversFor } from './resolve-hook.js';

const root = realRoot(process.cwd());
const data: HookData = { root, options: await readConfig(root) };
// Made here in either case, so that an unknown environment stops the program at once.
const resolvers = resolversFor(data);
const resolve = createResolveHook(resolvers);
const { registerHooks } = module as {
  registerHooks?: (hooks: { resolve: typeof resolve }) => void;
};

if (registerHooks) registerHooks({ resolve });
else module.register('./hooks.js', import.meta.url, { data });
hookRequire(resolvers);
