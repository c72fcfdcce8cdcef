// Reloads a page that takes no hot updates, after an edit or a restart of the server.

const RETRY_MS = 500;

// The page's modules may put fakes in the place of these.
const { WebSocket } = globalThis;
const setTimeout = globalThis.setTimeout.bind(globalThis);

function connect(isAgain: boolean): void {
  const socket = new WebSocket(new URL('/wds', import.meta.url.replace(/^http/, 'ws')));
  socket.onopen = () => isAgain && location.reload();
  socket.onmessage = () => location.reload();
  socket.onclose = () => setTimeout(() => connect(true), RETRY_MS);
}

connect(false);
