// What a Vite config says of compiling scripts, through its options for esbuild or for Oxc.
import type { Plugin, ResolvedConfig, UserConfig } from 'vite';
import type { ViteRun } from '../project/index.js';
import type { Vite } from './installed.js';

/** A plugin may turn the compiler off, or leave files out of it, to do its job. */
export function compiledBy(vite: Vite, { esbuild, oxc }: ResolvedConfig): ViteRun['compiles'] {
  const option = oxc ?? esbuild;
  if (!option) return () => false;
  const passes = vite.createFilter(option.include, option.exclude);
  return (name, suffix) => passes(name) || passes(name + suffix);
}

export function jsxOfVite({ esbuild, oxc }: UserConfig): ViteRun['jsx'] {
  const old = (esbuild || {}) as Record<string, string | undefined>;
  const jsx = (oxc && typeof oxc.jsx === 'object' && oxc.jsx) || {};
  const runtime = jsx.runtime ?? old.jsx;
  const settings = {
    jsx: { automatic: 'react-jsx', classic: 'react', transform: 'react' }[runtime ?? ''],
    jsxImportSource: jsx.importSource ?? old.jsxImportSource,
    jsxFactory: jsx.pragma ?? old.jsxFactory,
    jsxFragmentFactory: jsx.pragmaFrag ?? old.jsxFragment,
  };
  return Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined));
}

const JSX_FILE = /\.[jt]sx$/;

/** For `jsxInject`, the text that goes ahead of each file of JSX. It has no hook where that is not set. */
export function jsxInjection(): Plugin {
  const plugin: Plugin = {
    name: 'jsxInject',
    enforce: 'pre',
    configResolved({ esbuild, oxc }) {
      const text = (oxc || {}).jsxInject ?? (esbuild || {}).jsxInject;
      if (text === undefined) return;
      const handler = (code: string, id: string) => {
        // Before version 6.3, Vite knows no filters.
        if (!JSX_FILE.test(id)) return null;
        const lines = `${';'.repeat(text.split('\n').length)}AAAA${';AACA'.repeat(code.split('\n').length - 1)}`;
        const map = {
          version: 3,
          sources: [id],
          sourcesContent: [code],
          names: [],
          mappings: lines,
        };
        return { code: `${text};\n${code}`, map };
      };
      plugin.transform = { filter: { id: JSX_FILE }, handler };
    },
  };
  return plugin;
}
