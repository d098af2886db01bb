const BACKSLASH = 0x5c;
const LOWER_U = 0x75;
/** This byte occurs in no valid UTF-8, so it marks text that could not be read. */
const NEVER_UTF8 = 0xff;
/** The length of `\uXXXX`. */
const UNIT_ESCAPE_BYTES = 6;

/** By the byte after a backslash, the byte that the pair stands for. */
const SHORT_ESCAPES = new Map(
  [...'"\\/bfnrt'].map((letter, i) => [letter.charCodeAt(0), '"\\/\b\f\n\r\t'.charCodeAt(i)]),
);

/** By byte, the digit's value, or -1. */
export const HEX_DIGITS = Int8Array.from({ length: 256 }, (_, byte) => {
  const digit = parseInt(String.fromCharCode(byte), 16);
  return Number.isNaN(digit) ? -1 : digit;
});

/** Whether the backslash at `at` begins a valid escape. */
export function isEscape(text: Buffer, at: number): boolean {
  return SHORT_ESCAPES.has(text[at + 1]) || codeUnitAt(text, at) >= 0;
}

/**
 * The bytes of a JSON string whose escapes are all valid. What is no text (a stray byte, half a surrogate pair)
 * stays invalid UTF-8, so that it is noticed later as it would be in protobuf.
 */
export function unescape(text: Buffer): Buffer {
  const out = Buffer.allocUnsafe(text.length);
  let length = 0;
  for (let at = 0; at < text.length;) {
    const unit = codeUnitAt(text, at);
    if (text[at] !== BACKSLASH) {
      out[length++] = text[at];
      at++;
    } else if (unit < 0) {
      out[length++] = SHORT_ESCAPES.get(text[at + 1]) ?? NEVER_UTF8;
      at += 2;
    } else if (isHighSurrogate(unit) && isLowSurrogate(codeUnitAt(text, at + UNIT_ESCAPE_BYTES))) {
      length += out.write(String.fromCharCode(unit, codeUnitAt(text, at + UNIT_ESCAPE_BYTES)), length);
      at += 2 * UNIT_ESCAPE_BYTES;
    } else {
      if (isHighSurrogate(unit) || isLowSurrogate(unit)) out[length++] = NEVER_UTF8;
      else length += out.write(String.fromCharCode(unit), length);
      at += UNIT_ESCAPE_BYTES;
    }
  }
  return out.subarray(0, length);
}

function isHighSurrogate(unit: number): boolean {
  return unit >= 0xd800 && unit <= 0xdbff;
}

function isLowSurrogate(unit: number): boolean {
  return unit >= 0xdc00 && unit <= 0xdfff;
}

/** The value of a `\uXXXX` at `at`, or a negative number if there is none. */
function codeUnitAt(text: Buffer, at: number): number {
  if (at + UNIT_ESCAPE_BYTES > text.length || text[at] !== BACKSLASH || text[at + 1] !== LOWER_U) return -1;
  const digit = (offset: number): number => HEX_DIGITS[text[at + offset]];
  return (digit(2) << 12) | (digit(3) << 8) | (digit(4) << 4) | digit(5);
}
