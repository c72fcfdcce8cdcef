// Sites as jQuery's users write them: script tags, copies in a vendor folder, and no modules.
import fs from 'node:fs';
import path from 'node:path';
import { checkout, html, installed } from './project.js';

export const copyOf = file => fs.readFileSync(path.join(checkout, 'node_modules', file), 'utf8');

export const tags = (...urls) => urls.map(url => `<script src="${url}"></script>`).join('');

/** An expression for the name of the library in a variable. */
export const vendorOf = name => `(${name}.zepto ? 'zepto' : ${name}.fn.jquery ? 'jquery' : 'cash')`;

export const JQUERY = 'vendor/jquery-3.7.1.min.js';
export const PLUGIN = 'js/jquery.shout.js';
/** Nothing listens there. */
export const CDN = 'http://127.0.0.1:1';

export const slim = { environments: { slim: { alias: { jquery: 'zepto' } } } };

/** It runs at once, so the order of scripts counts. */
export const REPORT = `<p>a</p><script>window.result = { value: [${vendorOf('$')}, $ === jQuery, $('p').shout().text()] };</script>`;

/** The files of a site with jQuery, a plugin for it, and Zepto and Cash installed. */
export const site = (files = {}) => ({
  'package.json': {},
  ...installed('zepto', 'cash-dom'),
  [JQUERY]: copyOf('jquery3/dist/jquery.min.js'),
  [PLUGIN]: `(function ($) { $.fn.shout = function () { return this.text(this.text().toUpperCase()); }; })(jQuery);`,
  'index.html': html(tags(JQUERY, PLUGIN), REPORT),
  ...files,
});
