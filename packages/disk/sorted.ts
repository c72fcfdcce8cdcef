/** How many items a test holds for, in a list that has all of those first. It takes a binary search. */
export function countLeading<T>(list: readonly T[], isLeading: (item: T) => boolean): number {
  let [low, high] = [0, list.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (isLeading(list[middle] as T)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The item whose range holds an offset. The ranges are in order, and do not overlap. */
export function tryCovering<T>(
  list: readonly T[],
  rangeOf: (item: T) => readonly [start: number, end: number],
  offset: number,
): T | undefined {
  const item = list[countLeading(list, each => rangeOf(each)[0] <= offset) - 1];
  return item !== undefined && offset < rangeOf(item)[1] ? item : undefined;
}
