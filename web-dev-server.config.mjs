import { barewire } from 'barewire';

export default {
  rootDir: 'demo',
  // Given `localhost` or `127.0.0.1`, spelled just so, the host listens on every interface.
  hostname: 'Localhost',
  watch: true,
  // With no options, barewire reads demo/barewire.config.mjs.
  plugins: [barewire()],
};
