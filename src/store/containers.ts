/** Adds a value to a list that keeps only its newest few. */
export function keepRecent<T>(list: T[], value: T, maxLength: number): void {
  list.push(value);
  if (list.length > maxLength) list.shift();
}

/** Deletes the oldest entries of a map or a set, until it has no more than so many. */
export function dropOldest<K>(entries: Map<K, unknown> | Set<K>, maxSize: number): void {
  if (entries.size <= maxSize) return;
  for (const key of entries.keys()) {
    entries.delete(key);
    if (entries.size <= maxSize) return;
  }
}

/** A test for `filter` that passes the first item of each key, and no later one. */
export function isFirstBy<T>(keyOf: (item: T) => unknown): (item: T) => boolean {
  const seen = new Set<unknown>();
  return (item) => {
    const key = keyOf(item);
    if (seen.has(key)) return false;
    seen.add(key);
    return true;
  };
}

/** The value under a key, which is made and added if there is none. */
export function entryIn<K, V>(map: Map<K, V>, key: K, make: () => V): V {
  let value = map.get(key);
  if (value === undefined) {
    value = make();
    map.set(key, value);
  }
  return value;
}
