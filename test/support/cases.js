// Browser tests as data, so that each runs through every adapter.
export { dep, esm, html, installed, pkg, value } from './project.js';

/** `main`, the value that it must export by default, the other files, and the server's setup. */
export const test = (name, main, expected, files = {}, setup = {}) => ({
  name,
  main,
  expected,
  files,
  setup,
});

/** A case that must fail, with every one of `words` in the message. */
export const fails = (name, main, words, files, setup) => ({
  ...test(name, main, undefined, files, setup),
  words,
});
