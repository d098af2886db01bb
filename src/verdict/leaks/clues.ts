import { escapePattern } from "../../common/text/regex-and-glob";
import { entryIn } from "../../store/containers";

/** A text is looked up by its first bytes, as many as fit one integer. */
export const PREFIX_LENGTH = 4;
/** Up to so many clues, which is about two secrets' worth, a regular expression is quicker than the table. */
const MAX_FOR_PATTERN = 100;
/** The table is small enough for the processor's first cache. */
const HASH_BITS = 14;

/** A text to look for, or a regular expression. Both are about strings that have one character for each byte. */
export type Clue = string | RegExp;

/**
 * Looks for many clues at once. Twenty secrets have a thousand of them, and a regular expression with so many choices is
 * ten times slower than one pass with a table.
 */
export class Clues {
  private readonly byPrefix = new Map<number, string[]>();
  /** By the hash of a prefix, whether some text may begin so. */
  private mayBegin: Uint8Array | undefined;
  private readonly pattern: RegExp | undefined;

  constructor(clues: Clue[]) {
    const texts = [...new Set(clues.filter((clue) => typeof clue === "string"))];
    const goesInTable = (text: string): boolean => texts.length > MAX_FOR_PATTERN && text.length >= PREFIX_LENGTH;
    for (const text of texts.filter(goesInTable)) this.addText(text);
    const sources = [
      ...texts.filter((text) => !goesInTable(text)).map(escapePattern),
      ...new Set(clues.flatMap((clue) => (typeof clue === "string" ? [] : clue.source))),
    ];
    this.pattern = sources.length === 0 ? undefined : new RegExp(sources.join("|"));
  }

  areIn(value: string): boolean {
    const { mayBegin } = this;
    for (let end = 0, window = 0; mayBegin !== undefined && end < value.length; end++) {
      window = (window << 8) | value.charCodeAt(end);
      if (mayBegin[hashOf(window)] !== 0 && this.hasTextAt(value, end + 1 - PREFIX_LENGTH, window)) return true;
    }
    return this.pattern?.test(value) === true;
  }

  private addText(text: string): void {
    const prefix = Buffer.from(text, "latin1").readInt32BE();
    this.mayBegin ??= new Uint8Array(1 << HASH_BITS);
    this.mayBegin[hashOf(prefix)] = 1;
    entryIn(this.byPrefix, prefix, () => []).push(text);
  }

  private hasTextAt(value: string, start: number, prefix: number): boolean {
    return this.byPrefix.get(prefix)?.some((text) => value.startsWith(text, start)) === true;
  }
}

/** Fibonacci hashing. */
function hashOf(prefix: number): number {
  return Math.imul(prefix, 0x9e3779b1) >>> (32 - HASH_BITS);
}
