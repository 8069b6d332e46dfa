/** Shares out a sorted list of files among threads. `owners` is shared memory: a thread's number for each, or 0. */

/** The middle of the longest run that nobody has claimed, which leaves its first half to the thread coming up to it. */
function freshStart(owners: Int32Array): number | undefined {
  let [longest, middle, length]: [number, number | undefined, number] = [0, undefined, 0];
  for (let index = 0; index < owners.length; index++) {
    length = Atomics.load(owners, index) === 0 ? length + 1 : 0;
    if (length > longest) [longest, middle] = [length, index - (length >> 1)];
  }
  return middle;
}

/** Claims a file at each step: the next one if it is free, since the files of a folder share parsed neighbours. */
export function* claims(owners: Int32Array, thread: number): Generator<number> {
  for (let next: number | undefined = 0; next !== undefined;) {
    if (next < owners.length && Atomics.compareExchange(owners, next, 0, thread) === 0) yield next++;
    else next = freshStart(owners);
  }
}
