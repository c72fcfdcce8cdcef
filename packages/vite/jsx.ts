// What a Vite config says of JSX, through its options for esbuild or for Oxc.
import type { ViteRun } from '../project/index.js';
import type { VitePlugin } from './plugin-list.js';
import type { Resolved } from './user-config.js';

export function jsxOfVite({ written: { esbuild, oxc } }: Resolved): ViteRun['jsx'] {
  const old = esbuild || {};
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

/** A plugin for `jsxInject`, the text that goes ahead of each file of JSX. None where it is not set. */
export function jsxInjection({ written: { esbuild, oxc } }: Resolved): VitePlugin[] {
  const text = (oxc || {}).jsxInject ?? (esbuild || {}).jsxInject;
  if (typeof text !== 'string') return [];
  // On the first line, so that the others keep their numbers.
  const handler = (code: string): object => ({
    code: `${text.replaceAll('\n', ' ')};${code}`,
    map: null,
  });
  return [
    { name: 'jsxInject', enforce: 'pre', transform: { filter: { id: /\.[jt]sx$/ }, handler } },
  ];
}
