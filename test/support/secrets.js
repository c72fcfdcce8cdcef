// A project with secrets planted in it, and the means to tell whether one got out.
import fs from 'node:fs';
import path from 'node:path';
import { esm, pkg } from './project.js';

/** In the content of every file that is closed. A name, so that it is valid in any language. */
export const TOKEN = 'hushhushhush';
/** The name of a file outside, which nothing asks for and so nothing may tell. */
export const UNLISTED = 'payroll';

const CONTENTS = [
  [/\.(?:json|map)$/, JSON.stringify({ version: 3, mappings: '', sources: [TOKEN], [TOKEN]: 1 })],
  [/\.(?:js|ts)$/, `export const ${TOKEN} = '${TOKEN}';`],
  [/\.(?:css|scss|less|pem)$/, `.${TOKEN} { content: '${TOKEN}' }`],
  [/\.(?:html|svg|vue)$/, `<template><svg>${TOKEN}</svg></template>`],
  [/./, `${TOKEN}=${TOKEN}\n`],
];

/** Paths from the root, which is `web`. Each kind that the manual lists is here. */
const PLANTED = [
  ...['.env', '.env.production.local', '.env.json', '.npmrc', '.yarnrc', '.yarnrc.yml', '.netrc'],
  ...['prod.env', 'docker/app.ENV.local', '.dev.vars', '.dev.vars.staging', '.htpasswd'],
  ...['.git/config', '.git/hook.js', '.git-credentials', '.hg/hgrc', '.svn/entries'],
  ...['.ssh/config', '.aws/credentials', '.aws/theme.scss', 'node_modules/.cache/barewire/a.json'],
  ...['certs/site.pem', 'certs/SITE.KEY', 'certs/site.p12', 'certs/id_rsa', 'public/.env'],
  ...['node_modules/dep/.env', '../node_modules/reached/.npmrc', '../node_modules/unreached/a.js'],
  ...['txt', 'js', 'ts', 'json', 'css', 'scss', 'less', 'svg', 'html', 'vue', 'js.map'].map(
    extension => `../private/notes.${extension}`,
  ),
  // Only the links below make secrets of these.
  ...['config/local.txt', 'config/keys/a.css'],
];

const LINKS = {
  '.env.local': 'config/local.txt',
  '.env.d': 'config/keys',
  'to-env.js': '.env',
  'to-env.css': '.env',
  'to-key.png': 'certs/site.pem',
  'to-link.txt': '.env.local',
  'to-outside.js': '../private/notes.js',
  'to-outside.scss': '../private/notes.scss',
  'public/to-env.txt': '../.env',
  'node_modules/dep/to-env.less': '../../.env',
};
const FOLDER_LINKS = { away: '../private', repo: '.git', 'public/away': '../../private' };

/** Every spelling of a file that must not get out, from the root. */
export const CLOSED = [
  ...PLANTED,
  ...Object.keys(LINKS).filter(name => name !== '.env.d'),
  ...['.env.d/a.css', 'away/notes.js', 'away/notes.css', 'repo/config', 'public/away/notes.txt'],
];

const inRoot = files =>
  Object.fromEntries(
    Object.entries(files).map(([name, value]) => [path.posix.join('web', name), value]),
  );

export const plantedProject = files =>
  inRoot({
    ...Object.fromEntries(
      [...PLANTED, `../private/${UNLISTED}.js`].map(name => [
        name,
        CONTENTS.find(([pattern]) => pattern.test(name))[1],
      ]),
    ),
    ...Object.fromEntries(
      Object.entries({ ...LINKS, ...FOLDER_LINKS }).map(([name, link]) => [name, { link }]),
    ),
    ...pkg('dep', {}, { 'index.js': '' }),
    ...pkg('reached', esm, { 'index.js': '' }, '../node_modules/reached'),
    ...files,
  });

/** A word as text, and as base64 at each of the three offsets that it can have. */
const encodingsOf = word => [
  word,
  ...[0, 1, 2].map(offset => btoa(word.slice(offset)).slice(0, ((word.length - offset) / 3) << 2)),
];
const TELLING = [...encodingsOf(TOKEN), UNLISTED];

export const tells = (text, words = TELLING) => words.some(word => text.includes(word));
export const holds = (text, word) => tells(text, encodingsOf(word));

/** The text of each file under a folder, by name. */
export const textsIn = folder =>
  (fs.existsSync(folder) ? fs.readdirSync(folder, { recursive: true }) : [])
    .filter(name => fs.statSync(path.join(folder, name)).isFile())
    .map(name => [name, fs.readFileSync(path.join(folder, name), 'latin1')]);

/** Asks for a URL, and then for all that its answer names. Returns the answers by URL. */
export async function follow(server, url, headers, answers = new Map()) {
  const { text, status } = await server.get(url, headers);
  answers.set(url, { text, status });
  const named = text.match(/\/__web-dev-server__\/barewire\/(?!runtime)[^\s"'`\\<>]+/g) ?? [];
  // The details of a failure, with its code frame, lie beside the module that throws it.
  const details = named.map(each => each.replace(/(failure\/\w+)\.js\b.*/, '$1.json'));
  for (const next of [...named, ...details].map(each => each.replaceAll('&amp;', '&')))
    if (!answers.has(next) && answers.size < 20)
      await follow(server, next, { 'Sec-Fetch-Dest': 'script' }, answers);
  return answers;
}
