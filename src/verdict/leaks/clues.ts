import { asDataView } from "../../codec/wire/as-buffer";
import { escapePattern } from "../../common/text/regex-and-glob";
import { entryIn } from "../../store/containers";

/** A text is looked up by a piece of it, which has as many bytes as fit one integer. */
export const PIECE_LENGTH = 4;
/** A longer step would save little more time, and each text has as many pieces in the table as the step is long. */
const MAX_STEP = 8;
/** A table that must look at every byte is slower than a regular expression of up to so many clues: one secret's worth. */
const MAX_FOR_PATTERN = 40;
/** The table is small enough for the processor's first cache. */
const HASH_BITS = 14;
/** Nearly every record fits in this, so a search allocates nothing. */
const scratch = Buffer.alloc(16 * 1024);
const scratchView = asDataView(scratch);

/** A text to look for, or a regular expression. Both are about strings that have one character for each byte. */
export type Clue = string | RegExp;

/**
 * Looks for many clues at once. Twenty secrets have a thousand of them, and a regular expression with so many choices is
 * ten times slower than one pass with a table.
 *
 * The pass does not look at every position of a value. If the shortest text has 8 bytes, then a piece that starts at any
 * of its first 5 lies within it. So the table has those 5 pieces of each text, and the pass looks at every fifth position.
 */
export class Clues {
  private readonly step: number;
  private readonly byPiece = new Map<number, { text: string; offset: number }[]>();
  /** By the hash of a piece, whether some text may have it. */
  private mayHavePiece: Uint8Array | undefined;
  private readonly pattern: RegExp | undefined;

  constructor(clues: Clue[]) {
    const texts = [...new Set(clues.filter((clue) => typeof clue === "string"))];
    const longEnough = texts.filter((text) => text.length >= PIECE_LENGTH);
    this.step = longEnough.reduce((step, text) => Math.min(step, text.length - PIECE_LENGTH + 1), MAX_STEP);
    const inTable = new Set(this.step > 1 || texts.length > MAX_FOR_PATTERN ? longEnough : []);
    for (const text of inTable) this.addText(text);
    const sources = [
      ...texts.filter((text) => !inTable.has(text)).map(escapePattern),
      ...new Set(clues.flatMap((clue) => (typeof clue === "string" ? [] : clue.source))),
    ];
    this.pattern = sources.length === 0 ? undefined : new RegExp(sources.join("|"));
  }

  /** A caller that has the value's bytes gives them too, with the position at which they start. That saves a copy. */
  areIn(value: string, bytes?: DataView, start = 0): boolean {
    return this.hasTextOfTable(value, bytes, start) || this.pattern?.test(value) === true;
  }

  private hasTextOfTable(value: string, given: DataView | undefined, start: number): boolean {
    const { mayHavePiece, step } = this;
    if (mayHavePiece === undefined) return false;
    const bytes = given ?? viewOf(value);
    const lastStart = value.length - PIECE_LENGTH;
    for (let at = 0; at <= lastStart; at += step) {
      const piece = bytes.getInt32(start + at);
      if (mayHavePiece[hashOf(piece)] !== 0 && this.hasTextAround(value, at, piece)) return true;
    }
    return false;
  }

  private addText(text: string): void {
    this.mayHavePiece ??= new Uint8Array(1 << HASH_BITS);
    const bytes = viewOf(text);
    for (let offset = 0; offset < this.step; offset++) {
      const piece = bytes.getInt32(offset);
      this.mayHavePiece[hashOf(piece)] = 1;
      entryIn(this.byPiece, piece, () => []).push({ text, offset });
    }
  }

  private hasTextAround(value: string, at: number, piece: number): boolean {
    return this.byPiece.get(piece)?.some(({ text, offset }) => value.startsWith(text, at - offset)) === true;
  }
}

/** A value's bytes, until the next call. Reading four of them at once is several times quicker than `charCodeAt`. */
function viewOf(value: string): DataView {
  if (value.length <= scratch.length) {
    scratch.write(value, "latin1");
    return scratchView;
  }
  return asDataView(Buffer.from(value, "latin1"));
}

/** Fibonacci hashing. */
function hashOf(piece: number): number {
  return Math.imul(piece, 0x9e3779b1) >>> (32 - HASH_BITS);
}
