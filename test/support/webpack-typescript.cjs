// A loader of TypeScript for webpack.
module.exports = async code =>
  (await (await import('esbuild')).transform(code, { loader: 'ts' })).code;
