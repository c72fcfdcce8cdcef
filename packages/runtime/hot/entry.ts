// The runtime with the client of hot updates, as one file. The element that loads it turns the client on.
import { GENERATION_ATTRIBUTE, REFRESH_ATTRIBUTE } from '../../protocol/index.js';
import { startClient } from './client.js';
import { startRefresh } from './refresh.js';

export * from '../runtime.js';

// A worker has no document.
const script = globalThis.document?.querySelector(`script[${GENERATION_ATTRIBUTE}]`);
if (script) startClient(script.getAttribute(GENERATION_ATTRIBUTE) ?? '');
if (script?.hasAttribute(REFRESH_ATTRIBUTE)) startRefresh();
