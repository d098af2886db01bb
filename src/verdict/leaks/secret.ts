import { escapePattern } from "../../common/text/regex-and-glob";
import { type Clue, type Clues, PIECE_LENGTH } from "./clues";

/** Encodings inside encodings, as when a JSON document in base64 is put in a URL. */
const MAX_LAYERS = 3;
const MAX_CLUE_LENGTH = 24;
/** The hex digits or the codes of a shorter text would turn up by chance, in ids and in lists of numbers. */
const MIN_BYTES_FOR_DIGITS = 4;
const MAX_CODE_POINT = 0x10ffff;
/** With the indentation that a key or a certificate has in YAML. */
const LINE_BREAK = /[\r\n]+[ \t]*/g;
export const CHARACTER_CODES = "as character codes";
const SHORT_ESCAPES: Record<string, string> = { b: "\b", f: "\f", n: "\n", r: "\r", t: "\t" };

/** Bytes as a string with one character for each, so that text, bytes and half-decoded values are searched alike. */
export type ByteText = string;

export function toByteText(text: string): ByteText {
  return Buffer.from(text).toString("latin1");
}

/** Each gives what a value may stand for. Encoders differ in what they escape, so values are decoded, not guessed at. */
const DECODERS: Record<string, (value: ByteText) => ByteText[]> = {
  "URL-encoded": (value) => {
    if (!value.includes("+") && !value.includes("%")) return [];
    // In a form, + stands for a space. In a path it stands for itself.
    const forms = value.includes("+") ? [value, value.replaceAll("+", " ")] : [value];
    return forms.map((form) =>
      form.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16))),
    );
  },
  "JSON-escaped": (value) => [
    value.replace(/(?:\\u[\da-fA-F]{4}){1,64}|\\(["\\/bfnrt])/g, (escapes, letter?: string) =>
      letter === undefined ? toByteText(JSON.parse(`"${escapes}"`) as string) : (SHORT_ESCAPES[letter] ?? letter),
    ),
  ],
  "in base64": (value) =>
    [...new Set([value, value.replace(LINE_BREAK, "")])].flatMap((form) => {
      const runs = form.match(/[\w+/-]{2,}/g) ?? [];
      // Other letters may stand before the base64, so each of the four alignments is tried.
      return [0, 1, 2, 3].map((skipped) =>
        runs.map((run) => Buffer.from(run.slice(skipped), "base64").toString("latin1")).join("\0"),
      );
    }),
  "in hex": (value) => {
    const runs = value.match(/[\da-f](?:[ :-]?[\da-f])+/gi) ?? [];
    return [0, 1].map((skipped) =>
      runs.map((run) => Buffer.from(run.replace(/[ :-]/g, "").slice(skipped), "hex").toString("latin1")).join("\0"),
    );
  },
  [CHARACTER_CODES]: (value) => {
    const lists = value.match(/-?\d{1,7}(?:, ?-?\d{1,7})+/g) ?? [];
    return lists.flatMap((list) => textsOfCodes(list.split(",").map(Number)));
  },
};

/** What a list of character codes may spell: each is a byte, perhaps with a sign, or else a code point or a UTF-16 unit. */
export function textsOfCodes(codes: (number | ByteText)[]): ByteText[] {
  const asByte = (code: number): ByteText => (code >= -128 && code <= 255 ? String.fromCharCode(code & 0xff) : "\0");
  const asBytes = codes.map((code) => (typeof code === "string" ? code : asByte(code)));
  const asCharacters = codes.map((code) =>
    typeof code === "string"
      ? Buffer.from(code, "latin1").toString()
      : String.fromCodePoint(code >= 0 && code <= MAX_CODE_POINT ? code : 0),
  );
  return [...new Set([asBytes.join(""), toByteText(asCharacters.join(""))])];
}

const ENCODINGS = Object.keys(DECODERS);
const ESCAPINGS = ["URL-encoded", "JSON-escaped"];
/** It is sticky: it is tried at one position, where `indexOf` has found the sign that an escape begins with. */
const ESCAPE = /%[\da-fA-F]{2}|\\[u"\\/bfnrt]/y;

/** Whether a value has an escape of either kind. */
export function hasEscape(value: ByteText): boolean {
  return hasEscapeWith("%", value) || hasEscapeWith("\\", value);
}

function hasEscapeWith(sign: string, value: ByteText): boolean {
  for (let at = value.indexOf(sign); at >= 0; at = value.indexOf(sign, at + 1)) {
    ESCAPE.lastIndex = at;
    if (ESCAPE.test(value)) return true;
  }
  return false;
}

/** A value and what it may stand for. Each decoding is done once, however many texts are sought in it. */
export class Decoded {
  private readonly forms: Record<string, Decoded[] | undefined> = {};

  constructor(readonly value: ByteText) {}

  /** The values that it is an encoded form of. */
  as(encoding: string): Decoded[] {
    return (this.forms[encoding] ??= DECODERS[encoding](this.value)
      .filter((form) => form !== this.value)
      .map((form) => new Decoded(form)));
  }

  /** Whether it has a clue, as it is or with its escapes undone. One such search spares most values that for each text. */
  hasClue(clues: Clues, layers = 0): boolean {
    if (clues.areIn(this.value)) return true;
    if (layers === MAX_LAYERS) return false;
    return ESCAPINGS.some((encoding) => this.as(encoding).some((form) => form.hasClue(clues, layers + 1)));
  }
}

/** A text that must not be in the telemetry, and the ways in which it can be disguised there. */
export class Secret {
  /** Whatever holds the text, however disguised, has one of these in it once its escapes are undone. */
  readonly clues: Clue[];
  /** The ways to write the text that can be searched for directly, each with the name of its encoding. */
  readonly spellings: Map<ByteText, string[]>;
  private readonly plain: ByteText;
  /** Some decodings cost much and give noise, so each is tried only on a value that has one of its clues. */
  private readonly cluesByEncoding: Record<string, Clue[] | undefined>;

  constructor(readonly text: string) {
    this.plain = toByteText(text);
    const inUrl = encodeURIComponent(Buffer.from(text).toString());
    this.spellings = new Map([
      ...utf16Spellings(text).map((spelling): [ByteText, string[]] => [spelling, ["in UTF-16"]]),
      [toByteText(JSON.stringify(text).slice(1, -1)), ["JSON-escaped"]],
      [this.plain.replaceAll(" ", "+"), ["URL-encoded"]],
      [inUrl, ["URL-encoded"]],
      [this.plain, []],
    ]);
    const spellings = [...this.spellings.keys()];
    const hasDigits = this.plain.length >= MIN_BYTES_FOR_DIGITS;
    const encoded = {
      "in base64": spellings.flatMap(base64Cores).flatMap(cluesInLines),
      "in hex": hasDigits ? spellings.flatMap(hexClues) : [],
      [CHARACTER_CODES]: hasDigits ? codeClues(text) : [],
    };
    this.cluesByEncoding = encoded;
    this.clues = [...spellings.map((spelling) => spelling.slice(0, MAX_CLUE_LENGTH)), ...Object.values(encoded).flat()];
  }

  /** The encodings under which a value holds the text, outermost first. Undefined if it does not hold it. */
  findIn(decoded: Decoded, layers = 0): string[] | undefined {
    const { value } = decoded;
    if (value.includes(this.plain)) return [];
    for (const [spelling, encodings] of this.spellings) if (value.includes(spelling)) return encodings;
    if (layers === MAX_LAYERS) return undefined;
    const isInValue = (clue: Clue): boolean => (typeof clue === "string" ? value.includes(clue) : clue.test(value));
    for (const encoding of ENCODINGS) {
      if (this.cluesByEncoding[encoding]?.some(isInValue) === false) continue;
      for (const form of decoded.as(encoding)) {
        const inner = this.findIn(form, layers + 1);
        if (inner !== undefined) return [encoding, ...inner];
      }
    }
    return undefined;
  }
}

/** For each of the three alignments, and in both alphabets, the digits that depend on these bytes alone. */
function base64Cores(bytes: ByteText): string[] {
  return [0, 1, 2].flatMap((before) => {
    const padded = Buffer.from("\0".repeat(before) + bytes, "latin1");
    return (["base64", "base64url"] as const).map((alphabet) =>
      padded.toString(alphabet).slice(Math.ceil((before * 8) / 6), Math.floor((padded.length * 8) / 6)),
    );
  });
}

/** A line of base64 may end anywhere in the digits, but only once in so few. So one of their halves is whole. */
function cluesInLines(core: string): Clue[] {
  const digits = core.slice(0, MAX_CLUE_LENGTH);
  const half = digits.length >> 1;
  // A shorter half would be found in too many values.
  if (half < PIECE_LENGTH) return [new RegExp(Array.from(digits, escapePattern).join("\\s*"))];
  return [digits.slice(0, half), digits.slice(half)];
}

/** In either byte order. Where the text is Latin-1, the two differ only by a zero at one end, which is left off. */
function utf16Spellings(text: string): ByteText[] {
  const littleEndian = Buffer.from(text, "utf16le");
  const orders = [littleEndian, Buffer.from(littleEndian).swap16()];
  return text.length < 2 ? [] : orders.map((bytes) => bytes.toString("latin1").replace(/^\0|\0$/g, ""));
}

/** In either case, and with or without a space, a colon or a dash between the bytes. */
function hexClues(bytes: ByteText): string[] {
  const pairs =
    Buffer.from(bytes, "latin1")
      .toString("hex", 0, MAX_CLUE_LENGTH / 2)
      .match(/../g) ?? [];
  return ["", " ", ":", "-"].map((between) => pairs.join(between)).flatMap((clue) => [clue, clue.toUpperCase()]);
}

/** A list of codes that was printed, as Erlang prints a string and `JSON.stringify` a Buffer. */
function codeClues(text: string): string[] {
  const bytes = Buffer.from(text);
  const lists = [[...bytes], [...new Int8Array(bytes)], Array.from(text, (character) => character.codePointAt(0))];
  return lists.flatMap((codes) => [",", ", "].map((between) => codes.slice(0, MAX_CLUE_LENGTH / 4).join(between)));
}
