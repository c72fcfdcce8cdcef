/** @type {import('barewire').Options} */
export default {
  alias: { 'vendor.dom': 'jquery' },
  environments: {
    slim: { alias: { jquery: 'zepto' } },
  },
};
