export { decodeHtml } from './encoding.js';
export { type Adapter, Exchange, type Middleware, tryExchangeOf } from './exchange.js';
export { allowsSocket, tryHostRefusal } from './guards.js';
export { HotUpdates } from './hot/updates.js';
export {
  answerProbe,
  contextFor,
  runStack,
  servedText,
  serveInProcess,
  tryParentOf,
} from './in-process.js';
export { inner, outer, tryAdmitted } from './middleware.js';
export { legacyPages } from './pages.js';
export { printable } from './reporter.js';
export { serverLoader } from './server-loader.js';
export { Service } from './service.js';
export type { WatchSetup } from './watcher.js';
