import { isUtf8 } from "node:buffer";
import { Refusal } from "../../common/refusal";
import { quote } from "../../common/text/quote";
import { isEscape } from "./escapes";

export const enum Char {
  End = -1,
  Tab = 0x09,
  LineFeed = 0x0a,
  Return = 0x0d,
  Space = 0x20,
  Quote = 0x22,
  Comma = 0x2c,
  Zero = 0x30,
  Colon = 0x3a,
  OpenList = 0x5b,
  Backslash = 0x5c,
  CloseList = 0x5d,
  LowerN = 0x6e,
  OpenObject = 0x7b,
  CloseObject = 0x7d,
}

/** JSON's bare words, and the three that Python's encoder adds. */
const WORD = /^(?:true|false|null|NaN|-?Infinity|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?)$/;
const IN_WORD = Uint8Array.from({ length: 256 }, (_, byte) => Number(/[\w+.-]/.test(String.fromCharCode(byte))));

/**
 * Walks JSON text as bytes. `JSON.parse` will not do: it rounds 64-bit numbers, hides a repeated key,
 * and builds a heap of objects that would only be thrown away.
 */
export class JsonScanner {
  at = 0;
  /** The last string, without its quotes, or the last bare word. */
  start = 0;
  end = 0;
  /** The last string holds a backslash, so its bytes are not its text. */
  escaped = false;

  constructor(
    readonly bytes: Buffer,
    /** Where these bytes begin in a longer text, for messages. */
    private readonly firstLine = 1,
  ) {}

  /** Skips white space, and returns the byte after it. */
  peek(): number {
    const { bytes } = this;
    for (; this.at < bytes.length; this.at++) {
      const byte = bytes[this.at];
      if (byte > Char.Space) return byte;
      if (byte !== Char.Space && byte !== Char.LineFeed && byte !== Char.Return && byte !== Char.Tab) return byte;
    }
    return Char.End;
  }

  take(char: Char): boolean {
    if (this.peek() !== char) return false;
    this.at++;
    return true;
  }

  expect(char: Char): void {
    if (!this.take(char)) throw this.unexpected(`'${String.fromCharCode(char)}'`);
  }

  /** After a member of a list or object: whether another follows. */
  more(close: Char): boolean {
    if (this.take(Char.Comma)) return true;
    if (this.take(close)) return false;
    throw this.unexpected(`',' or '${String.fromCharCode(close)}'`);
  }

  string(): void {
    if (!this.take(Char.Quote)) throw this.unexpected("a name in double quotes");
    const { bytes } = this;
    let at = this.at;
    this.start = at;
    this.escaped = false;
    for (let byte = bytes[at]; byte !== Char.Quote; byte = bytes[++at]) {
      if (byte >= Char.Space && byte !== Char.Backslash) continue;
      this.at = at;
      if (byte !== Char.Backslash) throw this.unexpected("the string's closing quote");
      if (!isEscape(bytes, at)) throw this.unexpected("a valid escape");
      this.escaped = true;
      at++;
    }
    this.end = at;
    this.at = at + 1;
  }

  /** A number, `true`, `false` or `null`. Its spelling is not checked until `checkedWord`. */
  word(): void {
    this.peek();
    this.start = this.at;
    while (this.at < this.bytes.length && IN_WORD[this.bytes[this.at]] === 1) this.at++;
    this.end = this.at;
    this.escaped = false;
  }

  checkedWord(): string {
    const word = this.bytes.toString("latin1", this.start, this.end);
    if (WORD.test(word)) return word;
    this.at = this.start;
    throw this.unexpected("a value");
  }

  takeNull(): boolean {
    if (this.peek() !== Char.LowerN) return false;
    this.word();
    return this.checkedWord() === "null";
  }

  /** The last string or word. */
  text(): string {
    return this.escaped
      ? (JSON.parse(this.bytes.toString("utf8", this.start - 1, this.end + 1)) as string)
      : this.bytes.toString("utf8", this.start, this.end);
  }

  /** Passes over one value of any depth, checking its syntax. */
  skip(): void {
    // The closing bracket of each list or object that is open. A stack of our own cannot overflow the call stack.
    let open = new Uint8Array(16);
    let depth = 0;
    do {
      if (depth > 0 && open[depth - 1] === Char.CloseObject) {
        this.string();
        this.expect(Char.Colon);
      }
      const char = this.peek();
      if (char === Char.OpenObject || char === Char.OpenList) {
        const close = char === Char.OpenObject ? Char.CloseObject : Char.CloseList;
        this.at++;
        if (!this.take(close)) {
          if (depth === open.length) open = Buffer.concat([open], depth * 2);
          open[depth++] = close;
          continue;
        }
      } else if (char === Char.Quote) {
        this.string();
      } else {
        this.word();
        this.checkedWord();
      }
      while (depth > 0 && !this.more(open[depth - 1])) depth--;
    } while (depth > 0);
  }

  /** What the next value is, for a message that says it should be something else. */
  describeNext(): string {
    const char = this.peek();
    if (char === Char.OpenObject) return "an object";
    if (char === Char.OpenList) return "a list";
    this.skip();
    return char === Char.Quote ? `the string ${quote(this.text(), 40)}` : this.text().slice(0, 40);
  }

  unexpected(expected: string): Refusal {
    const { bytes, at } = this;
    let line = this.firstLine;
    let lineStart = 0;
    for (let i = 0; i < at; i++) {
      if (bytes[i] !== Char.LineFeed) continue;
      line++;
      lineStart = i + 1;
    }
    const found = at < bytes.length ? quote(bytes.toString("utf8", at, at + 40), 16) : "the end of the text";
    const place = `line ${line}, column ${at - lineStart + 1}`;
    // In Shift JIS and its kin, half of a character can look like a backslash or a quote.
    const hint = isUtf8(bytes) ? "" : " The text is not UTF-8: convert it, or name its charset in Content-Type.";
    return new Refusal("invalid", `Invalid JSON at ${place}: expected ${expected}, found ${found}.${hint}`, {
      field: place,
    });
  }
}
