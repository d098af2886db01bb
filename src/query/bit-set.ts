/** A set of small whole numbers, at one bit each. */
export class BitSet {
  private words = new Uint32Array(4);

  has(number: number): boolean {
    return number >= 0 && number >>> 5 < this.words.length && (this.words[number >>> 5] & (1 << number)) !== 0;
  }

  /** Adds a number, and returns whether it is new. */
  add(number: number): boolean {
    if (this.has(number)) return false;
    if (number >>> 5 >= this.words.length) {
      // Twice the words that this number needs, so that growing is rare.
      const grown = new Uint32Array((number >>> 4) + 1);
      grown.set(this.words);
      this.words = grown;
    }
    this.words[number >>> 5] |= 1 << number;
    return true;
  }
}
