/** No hash is negative. */
const EMPTY = -1;
/** It is a power of two, and stays one as it doubles. */
const FIRST_SLOTS = 256;

/** A hash table with open addressing. A `Map` would allocate for each key, since these are too large for small integers. */
class Table<Value> {
  count = 0;
  private keys = new Float64Array(FIRST_SLOTS).fill(EMPTY);
  private values = new Array<Value | undefined>(FIRST_SLOTS).fill(undefined);

  get(key: number): Value | undefined {
    return this.values[this.slotOf(key)];
  }

  set(key: number, value: Value | undefined): void {
    const slot = this.slotOf(key);
    if (this.keys[slot] === EMPTY) this.count++;
    this.keys[slot] = key;
    this.values[slot] = value;
    // A table that is at most half full finds a key in a step or two.
    if (this.count * 2 > this.keys.length) this.grow();
  }

  clear(): void {
    this.count = 0;
    this.keys.fill(EMPTY);
    this.values.fill(undefined);
  }

  /** The slot that has this key, or else the empty one where it belongs. */
  private slotOf(key: number): number {
    const { keys } = this;
    const mask = keys.length - 1;
    let slot = key & mask;
    while (keys[slot] !== key && keys[slot] !== EMPTY) slot = (slot + 1) & mask;
    return slot;
  }

  private grow(): void {
    const { keys, values } = this;
    this.keys = new Float64Array(keys.length * 2);
    this.values = new Array<Value | undefined>(keys.length * 2);
    this.clear();
    for (let slot = 0; slot < keys.length; slot++) if (keys[slot] !== EMPTY) this.set(keys[slot], values[slot]);
  }
}

/** A map from wide hashes that keeps at least its newest `size` entries, and at most twice as many. */
export class RecentMap<Value> {
  private newer = new Table<Value>();
  private older = new Table<Value>();

  constructor(private readonly size: number) {}

  get(key: number): Value | undefined {
    return this.newer.get(key) ?? this.older.get(key);
  }

  set(key: number, value: Value): void {
    const { newer, older } = this;
    newer.set(key, value);
    if (newer.count < this.size) return;
    older.clear();
    this.newer = older;
    this.older = newer;
  }
}
