/** @type {import('barewire').Options} */
export default {
  // The second runs the installed jQuery in the place of the tag that names a CDN, so the demo needs no network.
  alias: { 'vendor.dom': 'jquery', jquery: 'jquery' },
  environments: {
    slim: { alias: { jquery: 'zepto' } },
  },
};
