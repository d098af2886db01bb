/** Seeded random choices. */
export class Dice {
  #state;

  constructor(seed) {
    this.#state = Math.imul(seed ^ 0x5bd1e995, 0x9e3779b1) | 1;
  }

  /** From 0 up to 1. */
  fraction() {
    this.#state ^= this.#state << 13;
    this.#state ^= this.#state >>> 17;
    this.#state ^= this.#state << 5;
    return (Math.imul(this.#state, 0x2545f491) >>> 0) / 2 ** 32;
  }

  between(low, high) {
    return low + this.fraction() * (high - low);
  }

  chance(share) {
    return this.fraction() < share;
  }

  pick(choices) {
    return choices[Math.floor(this.fraction() * choices.length)];
  }

  hex(digits) {
    return Array.from({ length: digits }, () => this.pick("123456789abcdef")).join("");
  }
}
