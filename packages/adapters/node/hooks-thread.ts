// Loaded on Node's hooks thread, where there is no `module.registerHooks`.
import type { InitializeHook, ResolveHook } from 'node:module';
import { createResolveHook, type HookData, resolversFor } from './resolve-hook.js';

let hook: ReturnType<typeof createResolveHook>;

export const initialize: InitializeHook<HookData> = data => {
  hook = createResolveHook(resolversFor(data));
};

export const resolve: ResolveHook = (specifier, context, next) => hook(specifier, context, next);
