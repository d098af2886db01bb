import { escapePattern } from "../../common/text/pattern";

/** Encodings inside encodings, as when a JSON document in base64 is put in a URL. */
const MAX_LAYERS = 3;
const MAX_CLUE_LENGTH = 24;
const SHORT_ESCAPES: Record<string, string> = { b: "\b", f: "\f", n: "\n", r: "\r", t: "\t" };

/** Bytes as a string with one character for each, so that text, bytes and half-decoded values are searched alike. */
export type ByteText = string;

export function toByteText(text: string): ByteText {
  return Buffer.from(text).toString("latin1");
}

/** Each gives what a value may stand for. Encoders differ in what they escape, so values are decoded, not guessed at. */
const DECODERS: Record<string, (value: ByteText) => ByteText[]> = {
  "URL-encoded": (value) =>
    (value.includes("+") ? [value, value.replaceAll("+", " ")] : value.includes("%") ? [value] : []).map((form) =>
      form.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16))),
    ),
  "JSON-escaped": (value) => [
    value.replace(/(?:\\u[\da-fA-F]{4}){1,64}|\\(["\\/bfnrt])/g, (escapes, letter?: string) =>
      letter === undefined ? toByteText(JSON.parse(`"${escapes}"`) as string) : (SHORT_ESCAPES[letter] ?? letter),
    ),
  ],
  "in base64": (value) => {
    const runs = value.match(/[\w+/-]{2,}/g) ?? [];
    return [0, 1, 2, 3].map((skipped) =>
      runs.map((run) => Buffer.from(run.slice(skipped), "base64").toString("latin1")).join("\0"),
    );
  },
};

const ENCODINGS = Object.keys(DECODERS);
const ESCAPINGS = ["URL-encoded", "JSON-escaped"];
/** Parts of a pattern, which find an escape of either kind. */
export const ESCAPES = ["%[\\da-fA-F]{2}", '\\\\[u"\\\\/bfnrt]'];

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
  hasClue(clues: RegExp, layers = 0): boolean {
    if (clues.test(this.value)) return true;
    if (layers === MAX_LAYERS) return false;
    return ESCAPINGS.some((encoding) => this.as(encoding).some((form) => form.hasClue(clues, layers + 1)));
  }
}

/** A text that must not be in the telemetry, and the ways in which it can be disguised there. */
export class Secret {
  /** Parts of a pattern. Whatever holds the text, however disguised, has one of these in it once its escapes are undone. */
  readonly clues: string[];
  /** By how each is encoded. */
  readonly spellings: Map<ByteText, string[]>;
  private readonly plain: ByteText;
  private readonly inBase64: RegExp;

  constructor(readonly text: string) {
    this.plain = toByteText(text);
    const inUrl = encodeURIComponent(Buffer.from(text).toString());
    this.spellings = new Map([
      [toByteText(JSON.stringify(text).slice(1, -1)), ["JSON-escaped"]],
      [this.plain.replaceAll(" ", "+"), ["URL-encoded"]],
      [inUrl, ["URL-encoded"]],
      [this.plain, []],
    ]);
    const patternOf = (texts: string[]): string[] => [
      ...new Set(texts.map((clue) => escapePattern(clue.slice(0, MAX_CLUE_LENGTH)))),
    ];
    const encoded = patternOf([...this.spellings.keys()].flatMap(base64Cores));
    this.inBase64 = new RegExp(encoded.join("|"));
    this.clues = [...patternOf([...this.spellings.keys()]), ...encoded];
  }

  /** The encodings under which a value holds the text, outermost first. Undefined if it does not hold it. */
  findIn(decoded: Decoded, layers = 0): string[] | undefined {
    const { value } = decoded;
    if (value.includes(this.plain)) return [];
    for (const [spelling, encodings] of this.spellings) if (value.includes(spelling)) return encodings;
    if (layers === MAX_LAYERS) return undefined;
    for (const encoding of ENCODINGS) {
      if (encoding === "in base64" && !this.inBase64.test(value)) continue;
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
