// The cases that run against the server, by topic.
import aliases from './aliases.js';
import commonjs from './commonjs.js';
import conventions from './conventions.js';
import exact from './exact.js';
import habits from './habits.js';
import reach from './reach.js';
import reactScripts from './react-scripts.js';
import resolve from './resolve.js';
import scripts from './scripts.js';
import vendors from './vendors.js';

export const topics = {
  resolve,
  commonjs,
  aliases,
  exact,
  conventions,
  scripts,
  reach,
  habits,
  vendors,
  'react-scripts': reactScripts,
};
