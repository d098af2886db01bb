/** Up to this many keys, comparing every pair of fingerprints beats a set of strings. */
const MAX_PAIRWISE = 48;

/** The attribute keys of the lists that are being checked, innermost last, kept as ranges to find repeats. */
export class KeyList {
  length = 0;
  private readonly starts: number[] = [];
  private readonly ends: number[] = [];
  private readonly fingerprints: number[] = [];

  constructor(private readonly bytes: Buffer) {}

  push(start: number, end: number): void {
    const { bytes, length } = this;
    this.starts[length] = start;
    this.ends[length] = end;
    this.fingerprints[length] = (((end - start) & 0xff) << 16) | (bytes[(start + end) >>> 1] << 8) | bytes[end - 1];
    this.length++;
  }

  /** The first key from `first` on that an earlier one equals. */
  findRepeat(first: number): { key: string; offset: number } | undefined {
    const index = this.length - first > MAX_PAIRWISE ? this.findBySet(first) : this.findByPairs(first);
    return index < 0 ? undefined : { key: this.text(index), offset: this.starts[index] };
  }

  private findByPairs(first: number): number {
    const { fingerprints, length } = this;
    for (let later = first + 1; later < length; later++) {
      const fingerprint = fingerprints[later];
      for (let earlier = first; earlier < later; earlier++) {
        if (fingerprints[earlier] === fingerprint && this.areEqual(earlier, later)) return later;
      }
    }
    return -1;
  }

  private findBySet(first: number): number {
    const seen = new Set<string>();
    for (let index = first; index < this.length; index++) {
      if (seen.size === seen.add(this.text(index)).size) return index;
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
