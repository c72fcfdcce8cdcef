export { createPlugin } from './host/plugin.js';
