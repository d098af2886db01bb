export interface KeptRecord<Item> {
  /** The server's id: a batch's sequence, a dash, and the record's place in it. */
  readonly id: string;
  readonly item: Item;
  /** The record as protobuf in base64, for a filter to read once the server has let it expire. */
  readonly raw?: string;
  /** About how many characters of JSON it took. */
  readonly size: number;
}

/** How many records of each signal the page keeps, whatever the server has let expire. */
export const KEPT = { spans: 20_000, logs: 10_000, metrics: 5000, profiles: 200 } as const;
export type ShownSignal = keyof typeof KEPT;

const MAX_SIZE = 32 * 1024 * 1024;

/** Records in order of arrival, each once. Past its bounds, the oldest go. */
export class RecordList<Item> {
  /** Replaced, never changed, so that a view can hold on to it. */
  entries: readonly KeptRecord<Item>[] = [];
  private readonly ids = new Set<string>();
  private size = 0;

  constructor(private readonly capacity: number) {}

  add(more: readonly KeptRecord<Item>[]): void {
    const fresh: KeptRecord<Item>[] = [];
    for (const entry of more) {
      if (this.ids.has(entry.id)) continue;
      this.ids.add(entry.id);
      fresh.push(entry);
    }
    if (fresh.length === 0) return;
    for (const { size } of fresh) this.size += size;
    const all = this.entries.concat(fresh);
    const last = this.entries.at(-1);
    if (last !== undefined && byArrival(last, fresh[0]) > 0) all.sort(byArrival);
    let dropped = 0;
    for (; all.length - dropped > this.capacity || (this.size > MAX_SIZE && dropped < all.length - 1); dropped++) {
      this.ids.delete(all[dropped].id);
      this.size -= all[dropped].size;
    }
    this.entries = all.slice(dropped);
  }

  clear(): void {
    this.ids.clear();
    this.entries = [];
    this.size = 0;
  }
}

/** Sequences all have the same number of digits, so they compare as text. */
function byArrival({ id: a }: KeptRecord<unknown>, { id: b }: KeptRecord<unknown>): number {
  const dash = a.indexOf("-");
  const isSameBatch = a.startsWith(b.slice(0, dash));
  return (isSameBatch && a.length - b.length) || (a < b ? -1 : 1);
}
