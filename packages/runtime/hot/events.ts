import { emit } from './context.js';

/** Makes an update between the two events that tell of it. */
export async function announced(
  type: 'js-update' | 'css-update',
  modules: { id: string; acceptedId: string }[],
  update: () => unknown,
): Promise<void> {
  const timestamp = Date.now();
  const updates = modules.map(({ id, acceptedId }) => ({
    type,
    path: id,
    acceptedPath: acceptedId,
    timestamp,
  }));
  await emit('vite:beforeUpdate', { type: 'update', updates });
  await update();
  await emit('vite:afterUpdate', { type: 'update', updates });
}
