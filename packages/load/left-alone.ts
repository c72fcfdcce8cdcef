import { explanationOf, type Memo } from '../disk/index.js';

/**
 * Asks others, such as plugins, whose inputs cannot be known. `ask` gives undefined for what they
 * leave alone. A result that rests on that answer may be kept on disk, and the next process asks
 * again before it uses the result. Any other answer, a failure too, keeps the result off the disk.
 *
 * @param name What the cache on disk calls the check.
 * @param ask Memoise it: it is called twice where it has an answer.
 */
export function unlessLeftAlone<T>(
  memo: Memo,
  name: string,
  ask: (key: string) => T | undefined,
): (key: string) => T | undefined {
  const isLeftAlone = memo.check(name, key => {
    try {
      return ask(key) === undefined;
    } catch (error) {
      explanationOf(error);
      return false;
    }
  });
  return key => (isLeftAlone(key) ? undefined : ask(key));
}
