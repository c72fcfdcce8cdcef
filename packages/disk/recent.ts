import { LRUCache } from 'lru-cache';

/** Keeps the entries that were used last. Given `max`, the library would allocate them all at start. */
export const recentMap = <T extends object>(size: number): LRUCache<string, T> =>
  new LRUCache<string, T>({ maxSize: size, sizeCalculation: () => 1 });
