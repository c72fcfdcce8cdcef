import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import { noCircles } from './scripts/no-circles.mjs';

/** From the top down. A layer may import those after it, and only through their `index`. */
const LAYERS = [
  'cli',
  'adapters',
  'bundle',
  'server',
  'vite',
  'page',
  'emit',
  'graph',
  'load',
  'syntax',
  'resolve',
  'project',
  'disk',
  'runtime',
  'protocol',
];

const layerRules = LAYERS.map((layer, at) => {
  const patterns = [
    {
      regex: `^(?:\\.\\./)+(?:${LAYERS.join('|')})/(?!index\\.js$)`,
      message: 'Import another layer through its index.',
    },
  ];
  if (layer !== 'runtime')
    patterns.push({
      regex: '^(?:\\.\\./)+runtime/',
      message: 'The runtime is served, not imported.',
    });
  if (at > 0) {
    patterns.push({
      regex: `^(?:\\.\\./)+(?:${LAYERS.slice(0, at).join('|')})/`,
      message: `Layers import downward only: ${LAYERS.join(' → ')}.`,
    });
  }
  if (layer === 'runtime' || layer === 'protocol')
    patterns.push({
      regex: '^(?!react-refresh/)[^.]',
      message: 'The runtime depends on nothing but the browser.',
    });
  return {
    files: [`packages/${layer}/**`],
    rules: { 'no-restricted-imports': ['error', { patterns }] },
  };
});

/** They read no file of the project's, or only what another tool or `disk` has cleared. */
const OWN_READS = [
  'adapters/bundlers/{esbuild,webpack}.ts',
  'bundle/{content,guest-options,out/list}.ts',
  'cli/main.ts',
  'server/cache/cache-folder.ts',
];
const READER =
  '/^(?:readBytes|createReadStream|(?:readFile|copyFile|cp|open)(?:Sync)?|openAsBlob)$/';

const gateRule = {
  files: ['packages/**/*.ts'],
  ignores: ['disk/**', 'runtime/**', 'cli/test/page/**', ...OWN_READS].map(
    glob => `packages/${glob}`,
  ),
  rules: {
    'no-restricted-syntax': [
      'error',
      {
        selector: `CallExpression > MemberExpression.callee[property.name=${READER}], ImportSpecifier[imported.name=${READER}]`,
        message: 'Read content with disk.text or disk.bytes, which pass the access check.',
      },
    ],
  },
};

export default defineConfig(
  { ignores: ['dist', 'coverage'] },
  js.configs.recommended,
  { files: ['**/*.{js,mjs}'], ignores: ['demo/**'], languageOptions: { globals: globals.node } },
  { files: ['demo/**', 'test/browser/**'], languageOptions: { globals: globals.browser } },
  { files: ['demo/test/**', 'test/**'], languageOptions: { globals: globals.mocha } },
  {
    files: ['packages/**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { local: { rules: { 'no-circles': noCircles } } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      'local/no-circles': 'error',
    },
  },
  layerRules,
  // These run in a browser, and know the runtime's types.
  { files: ['packages/cli/test/page/**'], rules: { 'no-restricted-imports': 'off' } },
  gateRule,
);
