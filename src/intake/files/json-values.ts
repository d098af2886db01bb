import { Char, JsonScanner } from "../../codec/json/scanner";
import type { ByteReader } from "../../codec/stream/byte-reader";
import { looksLikeOtlp } from "./skipped-lines";

/** A larger value is taken apart. This is half of the server's default limit on an export. */
const MAX_VALUE_BYTES = 32 * 1024 * 1024;
const PIECE_BYTES = 1024 * 1024;
const MAX_DEPTH = 12;
/** The members that the records beside them need, and that are repeated with each part. */
const CONTEXT_KEY = /^"(resource|scope|instrumentation_?library|schema_?url|dictionary)"$/i;

/** Enough to see past the white space after an opening bracket. */
const HEAD_BYTES = 256;
/** `[main] started` and `{ port: 80 }` are not JSON. */
const BEGINS_JSON = /^(\{\s*(["}]|$)|\[\s*([[{\]]|$))/;
const BEGINS_REQUEST = /\{\s*"(resource|scope)(_?(spans|metrics|logs|profiles))?"\s*:/i;

export interface JsonValue {
  json: Buffer;
  line: number;
  /** It is one part of a larger value, wrapped as that was. */
  isPart: boolean;
}

type Wrap = (inner: Buffer[]) => Buffer[];

/** The values of a JSON or JSON Lines text, each small enough to hold, however large the text. */
export class JsonValues {
  private line = 1;

  constructor(
    private readonly reader: ByteReader,
    private readonly warn: (problem: string) => void,
    /** Hears of each line, or rest of a line, that is not JSON and has no request in it. It may throw. */
    private readonly onText: (text: string, line: number) => void,
  ) {}

  async *[Symbol.asyncIterator](): AsyncGenerator<JsonValue> {
    while ((await this.skipSpace()) !== Char.End) {
      const { line } = this;
      if (await this.skipsText()) continue;
      const json = await this.takeIfSmall();
      if (json !== undefined) yield { json, line, isPart: false };
      else yield* this.parts((inner) => inner, 0);
    }
  }

  /** Skips what is not JSON, such as a program's own output or a logger's prefix. Returns whether there was any. */
  private async skipsText(): Promise<boolean> {
    const head = (await this.reader.peek(HEAD_BYTES)).toString("latin1", 0, HEAD_BYTES);
    if (BEGINS_JSON.test(head)) return false;
    let bytes = await this.reader.peek(1);
    for (let wanted = 1; !bytes.includes(Char.LineFeed) && bytes.length >= wanted && bytes.length < MAX_VALUE_BYTES;) {
      wanted = bytes.length * 2;
      bytes = await this.reader.peek(wanted);
    }
    const text = bytes.toString(
      "latin1",
      0,
      bytes.includes(Char.LineFeed) ? bytes.indexOf(Char.LineFeed) : bytes.length,
    );
    const start = text.search(BEGINS_REQUEST);
    // A prefix that looks like OTLP itself is what is left of a request that was cut off.
    if (start < 0 || looksLikeOtlp(text.slice(0, start))) this.onText(text, this.line);
    this.advance(bytes, start > 0 ? start : text.length);
    return true;
  }

  /** Skips white space, and returns the byte after it. */
  private async skipSpace(): Promise<number> {
    for (;;) {
      const json = new JsonScanner(await this.reader.peek(1));
      const char = json.peek();
      this.advance(json.bytes, json.at);
      if (char !== Char.End || json.bytes.length === 0) return char;
    }
  }

  private advance(bytes: Buffer, length: number): Buffer {
    const taken = bytes.subarray(0, length);
    for (let at = taken.indexOf(Char.LineFeed); at >= 0; at = taken.indexOf(Char.LineFeed, at + 1)) this.line++;
    this.reader.skip(length);
    return taken;
  }

  /** Takes the next value if it is small. One that is cut short is taken too, for its reader to say what is wrong. */
  private async takeIfSmall(): Promise<Buffer | undefined> {
    for (let wanted = 1; ;) {
      const bytes = await this.reader.peek(wanted);
      const end = endOfValue(bytes) ?? (bytes.length < wanted ? bytes.length : undefined);
      if (end !== undefined) return this.advance(bytes, end);
      if (bytes.length >= MAX_VALUE_BYTES) return undefined;
      wanted = Math.min(Math.max(bytes.length * 4, PIECE_BYTES), MAX_VALUE_BYTES);
    }
  }

  private async *parts(wrap: Wrap, depth: number): AsyncGenerator<JsonValue> {
    const opener = await this.expect([Char.OpenList, Char.OpenObject]);
    if (depth > MAX_DEPTH) throw new Error(`A record near line ${this.line} is larger than 32 MiB`);
    yield* opener === Char.OpenList ? this.elements(wrap, depth) : this.members(wrap, depth);
  }

  private async *elements(wrap: Wrap, depth: number): AsyncGenerator<JsonValue> {
    const inList: Wrap = (inner) => wrap([Buffer.from("["), ...inner, Buffer.from("]")]);
    let group: Buffer[] = [];
    let size = 0;
    let { line } = this;
    for (let more = true; more;) {
      await this.skipSpace();
      const element = await this.takeIfSmall();
      if (element !== undefined) {
        group.push(element);
        size += element.length;
      } else {
        if (group.length > 0) yield part(inList(joined(group.splice(0))), line);
        yield* this.parts(inList, depth + 1);
      }
      more = (await this.expect([Char.Comma, Char.CloseList])) === Char.Comma;
      if (group.length === 0 || (more && size < PIECE_BYTES)) continue;
      yield part(inList(joined(group)), line);
      group = [];
      size = 0;
      line = this.line;
    }
  }

  private async *members(wrap: Wrap, depth: number): AsyncGenerator<JsonValue> {
    const context: Buffer[] = [];
    let hasGivenParts = false;
    do {
      await this.skipSpace();
      const key = (await this.takeIfSmall()) ?? Buffer.alloc(0);
      await this.expect([Char.Colon]);
      await this.skipSpace();
      const named = Buffer.concat([key, Buffer.from(":")]);
      const inObject: Wrap = (inner) =>
        wrap([Buffer.from("{"), ...joined([...context, named]), ...inner, Buffer.from("}")]);
      const { line } = this;
      const value = await this.takeIfSmall();
      if (value === undefined) {
        if (/^"(attributes|events|links|data_?points|values|body)"$/i.test(key.toString()))
          throw new Error(`A record near line ${line} is larger than 32 MiB`);
        yield* this.parts(inObject, depth + 1);
      } else if (!CONTEXT_KEY.test(key.toString())) {
        yield part(inObject([value]), line);
      } else if (!hasGivenParts) {
        context.push(Buffer.concat([named, value]));
      } else {
        this.warn(
          `${key.toString()} on line ${line} follows more than 32 MiB of its records, which were read without it.`,
        );
      }
      hasGivenParts ||= value === undefined;
    } while ((await this.expect([Char.Comma, Char.CloseObject])) === Char.Comma);
  }

  private async expect(chars: Char[]): Promise<number> {
    const char = await this.skipSpace();
    if (!chars.includes(char))
      throw new Error(
        `Invalid JSON at line ${this.line}: expected ${chars.map((one) => `'${String.fromCharCode(one)}'`).join(" or ")}`,
      );
    this.reader.skip(1);
    return char;
  }
}

function part(pieces: Buffer[], line: number): JsonValue {
  return { json: Buffer.concat(pieces), line, isPart: true };
}

function joined(items: Buffer[]): Buffer[] {
  const comma = Buffer.from(",");
  return items.flatMap((item) => [comma, item]).slice(1);
}

/** Finds where the first value ends, by brackets and quotes alone. Its syntax is checked when it is read. */
function endOfValue(bytes: Buffer): number | undefined {
  let depth = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === Char.Quote) {
      for (at++; at < bytes.length && bytes[at] !== Char.Quote; at++) if (bytes[at] === Char.Backslash) at++;
      if (depth === 0) return at < bytes.length ? at + 1 : undefined;
    } else if (byte === Char.OpenObject || byte === Char.OpenList) {
      depth++;
    } else if (byte === Char.CloseObject || byte === Char.CloseList) {
      if (depth === 0) return Math.max(at, 1);
      depth--;
      if (depth === 0) return at + 1;
    } else if (depth === 0 && (byte === Char.Comma || byte === Char.LineFeed)) {
      return Math.max(at, 1);
    }
  }
  return undefined;
}
