export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) append(groups, keyOf(item), item);
  return groups;
}

export function append<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  const list = lists.get(key);
  if (list) list.push(item);
  else lists.set(key, [item]);
}

export function memoised<Key, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const known = new Map<Key, Value>();
  return (key) => {
    if (!known.has(key)) known.set(key, compute(key));
    return known.get(key) as Value;
  };
}

export function memoisedByKey<Item extends { readonly key: string }, Value>(
  compute: (item: Item) => Value,
): (item: Item) => Value {
  const known = new Map<string, Value>();
  return (item) => {
    if (!known.has(item.key)) known.set(item.key, compute(item));
    return known.get(item.key) as Value;
  };
}

export const distinct = <Item extends { readonly key: string }>(items: readonly Item[]): Item[] =>
  distinctBy(items, ({ key }) => key);

export const distinctBy = <Item>(items: readonly Item[], keyOf: (item: Item) => string): Item[] => [
  ...new Map(items.map((each) => [keyOf(each), each])).values(),
];

export function cached<Key, Value>(
  map: { has(key: Key): boolean; get(key: Key): Value | undefined; set(key: Key, value: Value): unknown },
  key: Key,
  compute: () => Value,
): Value {
  let value = map.get(key);
  if (value === undefined && !map.has(key)) map.set(key, (value = compute()));
  return value as Value;
}

export function lazy<Value>(compute: () => Value): () => Value {
  let result: { value: Value } | undefined;
  return () => (result ??= { value: compute() }).value;
}

/** The index of the first item that `isBefore` rejects, in a list where all that it accepts come first. */
export function partitionPoint<Item>(items: readonly Item[], isBefore: (item: Item) => boolean): number {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (isBefore(items[middle] as Item)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The items of a list sorted by `at` that lie in an inclusive range. */
export function between<Item extends { readonly at: number }>(
  items: readonly Item[],
  first: number,
  last: number,
): Item[] {
  return items.slice(
    partitionPoint(items, (item) => item.at < first),
    partitionPoint(items, (item) => item.at <= last),
  );
}

export function wordSet(words: string): ReadonlySet<string> {
  return new Set(words.trim().split(/\s+/));
}

/** One empty list for the many places that would each keep their own. */
export const NONE: readonly never[] = [];

/** Makes no copy if one of the lists is empty. */
export function joined<Item>(first: readonly Item[], second: readonly Item[]): readonly Item[] {
  if (second.length === 0) return first;
  return first.length === 0 ? second : first.concat(second);
}

/** The first result that `find` gives. */
export function firstOf<Item, Found>(
  items: Iterable<Item>,
  find: (item: Item) => Found | undefined,
): Found | undefined {
  for (const item of items) {
    const found = find(item);
    if (found !== undefined) return found;
  }
  return undefined;
}

/** For a question that may ask itself, and then gets `assumed`. If the work throws, nothing that rests on that is kept. */
export function inductively<Key, Value>(answers: Map<Key, Value>, key: Key, assumed: Value, work: () => Value): Value {
  if (answers.has(key)) return answers.get(key) as Value;
  answers.set(key, assumed);
  try {
    const answer = work();
    answers.set(key, answer);
    return answer;
  } catch (error) {
    answers.clear();
    throw error;
  }
}
