// Style sheets as a `<link>` gets them.
import { installed } from './project.js';
import { serve } from './server.js';

export const compilers = installed('sass', 'less');

/** A PostCSS config, from the code of its plugins. */
export const postcss = (plugins = '', head = '') => ({
  'postcss.config.mjs': `${head}\nexport default { plugins: [${plugins}] };`,
});

export const inFolder = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([name, text]) => [`${folder}/${name}`, text]));

/** Serves `files` from the folder `app`, with `beside` next to it. */
export async function serveSheets(files, options, beside = {}) {
  const server = await serve(
    { ...inFolder('app', { 'package.json': {}, ...compilers, ...files }), ...beside },
    { root: 'app', adapter: 'Koa 3', options },
  );
  /** `css` has no comments and no spaces. `all` has the source map too. */
  async function sheet(name) {
    const { status, text } = await server.get(`/${name}`, { Accept: 'text/css' });
    const map = /sourceMappingURL=data:[^,]*,(\S*)/.exec(text)?.[1] ?? '';
    const css = text.replace(/\/\*[^]*?\*\/|\s/g, '');
    return { status, text, css, all: text + Buffer.from(map, 'base64') };
  }
  return { ...server, sheet, write: more => server.write(inFolder('app', more)) };
}
