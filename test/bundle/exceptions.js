// For each row of the manual's table, the cases that differ in a build. Other tests hold the rows that have none.
export const EXCEPTIONS = {
  'A computed name that matches no file is a warning, and fails when it runs': [
    'dynamic-computed',
    'computed-import-beside-a-fake-fetch',
    'computed-import-keeps-attributes',
  ],
  'A file that is only named by a string, or linked by `<a>`, is not copied': [
    'json-with-and-without-attribute',
    'audio-worklet',
    'import-map-added-by-a-script',
    'import-map-added-by-a-script-file',
  ],
  'Your own `import()` of what is missing stops the build, as does a `require` of a module with top-level `await`':
    [
      'dynamic-missing-rejects-late',
      'missing-import-is-a-type-error',
      'required-esm-throws-at-its-require',
    ],
  '`import.meta.url` and stacks name a chunk': [
    'query-kept',
    'import-meta-url-is-the-files-own',
    'import-meta-url-under-an-environment',
    'stack-keeps-line',
  ],
  'It has one environment, and no import map of its own': [
    'import-map-is-injected',
    'two-environments-at-once',
  ],
  'CommonJS that [strict mode refuses](#commonjs-in-a-build) stops the build': ['sloppy-mode'],
  'A CommonJS file that throws does not run again, always has a `default` in its namespace, and sees no `process` that a page sets later':
    ['throwing-module-runs-again', 'no-invented-default', 'the-pages-own-process-in-commonjs'],
  'A plain script runs in a function, and its variables become global when it ends': [],
  'Modules with top-level `await` wait for each other, and a remote module runs ahead of its chunk':
    [],
};
