import { mix } from "../trace-ids";

const TRACE_ID_BYTES = 16;
const SPAN_ID_BYTES = 8;
const TIME_BYTES = 8;
const KEY_WORDS = (TRACE_ID_BYTES + SPAN_ID_BYTES + TIME_BYTES) / Int32Array.BYTES_PER_ELEMENT;
/** An entry is a key and then its count. */
const ENTRY_WORDS = KEY_WORDS + 1;

/** A trace id, a span id and a time. One key is filled in again for each record, so that counting allocates nothing. */
export class IdKey {
  readonly words = new Int32Array(KEY_WORDS);
  readonly traceId = Buffer.from(this.words.buffer, 0, TRACE_ID_BYTES);
  readonly spanId = Buffer.from(this.words.buffer, TRACE_ID_BYTES, SPAN_ID_BYTES);
  private readonly time = new Float64Array(this.words.buffer, TRACE_ID_BYTES + SPAN_ID_BYTES);

  setTime(unixMs: number): void {
    this.time[0] = unixMs;
  }
}

/**
 * A count for each key, in a hash table of a fixed size. Whole keys are compared, so a count is exact. A `Map` would need
 * a string for each record that arrives, and the garbage collector would have to move them all.
 */
export class IdCounts {
  private readonly entries: Int32Array;
  /** Each slot has the number of an entry, from 1, or else 0. At least half stay empty, so a search is short. */
  private readonly slots: Int32Array;
  private size = 0;

  constructor(private readonly capacity: number) {
    this.entries = new Int32Array(capacity * ENTRY_WORDS);
    this.slots = new Int32Array(2 ** Math.ceil(Math.log2(2 * capacity)));
  }

  get isFull(): boolean {
    return this.size === this.capacity;
  }

  countOf({ words }: IdKey): number {
    const entry = this.slots[this.slotOf(words)];
    return entry === 0 ? 0 : this.entries[startOf(entry) + KEY_WORDS];
  }

  /** Adds one to a key's count. The table must not be full. */
  increment({ words }: IdKey): void {
    const slot = this.slotOf(words);
    if (this.slots[slot] === 0) {
      this.size++;
      this.slots[slot] = this.size;
      this.entries.set(words, startOf(this.size));
    }
    this.entries[startOf(this.slots[slot]) + KEY_WORDS]++;
  }

  /** The slot that has the key, or else the empty one where it would go. */
  private slotOf(words: Int32Array): number {
    const mask = this.slots.length - 1;
    let hash = 0;
    for (let word = 0; word < KEY_WORDS; word++) hash = mix(hash ^ words[word]);
    let slot = hash & mask;
    while (this.slots[slot] !== 0 && !this.hasKey(this.slots[slot], words)) slot = (slot + 1) & mask;
    return slot;
  }

  private hasKey(entry: number, words: Int32Array): boolean {
    const start = startOf(entry);
    for (let word = 0; word < KEY_WORDS; word++) if (this.entries[start + word] !== words[word]) return false;
    return true;
  }
}

function startOf(entry: number): number {
  return (entry - 1) * ENTRY_WORDS;
}
