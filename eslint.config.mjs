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
  'page',
  'emit',
  'load',
  'syntax',
  'resolve',
  'project',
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
);
