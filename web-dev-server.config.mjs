import { barewire } from 'barewire';

export default {
  rootDir: 'demo',
  watch: true,
  // With no options, barewire reads demo/barewire.config.mjs.
  plugins: [barewire()],
};
