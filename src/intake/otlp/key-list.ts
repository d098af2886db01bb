/** Up to this many keys, comparing pairs beats a set of strings. */
const MAX_PAIRWISE = 48;
/** How many different fingerprints there are. It is a power of two, so that a mask can pick one. */
const FINGERPRINTS = 4096;

/** For each fingerprint of a key, the last search that met it. Searches never interleave, so all lists share it. */
const lastMetIn = new Float64Array(FINGERPRINTS);
let searches = 0;

/** The attribute keys of the lists that are being checked, innermost last, kept as ranges to find repeats. */
export class KeyList {
  length = 0;
  private readonly starts: number[] = [];
  private readonly ends: number[] = [];

  constructor(private readonly bytes: Buffer) {}

  push(start: number, end: number): void {
    this.starts[this.length] = start;
    this.ends[this.length++] = end;
  }

  /** The first key from `first` on that an earlier one equals. */
  findRepeat(first: number): { key: string; offset: number } | undefined {
    const index = this.length - first > MAX_PAIRWISE ? this.findBySet(first) : this.findByFingerprint(first);
    return index < 0 ? undefined : { key: this.text(index), offset: this.starts[index] };
  }

  /** A key whose fingerprint is new cannot be a repeat, and nearly every one is new. */
  private findByFingerprint(first: number): number {
    const { bytes, starts, ends, length } = this;
    const search = ++searches;
    for (let later = first; later < length; later++) {
      const start = starts[later];
      const end = ends[later];
      // The length, the middle byte and the last byte, mixed with two arbitrary primes.
      const fingerprint = ((end - start) * 331 + bytes[(start + end) >>> 1] * 37 + bytes[end - 1]) & (FINGERPRINTS - 1);
      if (lastMetIn[fingerprint] === search) {
        for (let earlier = first; earlier < later; earlier++) if (this.areEqual(earlier, later)) return later;
      }
      lastMetIn[fingerprint] = search;
    }
    return -1;
  }

  private findBySet(first: number): number {
    const seen = new Set<string>();
    for (let index = first; index < this.length; index++) {
      const key = this.text(index);
      if (seen.has(key)) return index;
      seen.add(key);
    }
    return -1;
  }

  private areEqual(a: number, b: number): boolean {
    const { bytes, starts, ends } = this;
    const size = ends[a] - starts[a];
    if (size !== ends[b] - starts[b]) return false;
    for (let i = size - 1; i >= 0; i--) if (bytes[starts[a] + i] !== bytes[starts[b] + i]) return false;
    return true;
  }

  private text(index: number): string {
    return this.bytes.toString("utf8", this.starts[index], this.ends[index]);
  }
}
