import { TEST_WINDOW } from '../../../protocol/index.js';
import type { Session } from './window.js';

/** That of the frame in which an adapter runs. */
export const sessionOf = <Settings>(): Session<Settings> =>
  Reflect.get(window, TEST_WINDOW) as Session<Settings>;
