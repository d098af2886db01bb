import { isUtf8 } from "node:buffer";
import { Refusal } from "../../common/refusal";
import { quote } from "../../common/text/quote";

/**
 * JSON text as UTF-8 without a byte-order mark. What the bytes show wins over `charset`: JSON begins with an
 * ASCII character, so the zeros around it give away UTF-16 and UTF-32 (RFC 4627, section 3).
 */
export function toUtf8(body: Buffer, charset?: string): Buffer {
  const text = convert(body, charset);
  const hasByteOrderMark = text[0] === 0xef && text[1] === 0xbb && text[2] === 0xbf;
  return hasByteOrderMark ? text.subarray(3) : text;
}

/** The UTF-16 or UTF-32 form that a text's first bytes show, if any. */
export function wideEncodingOf([a, b, c, d]: Uint8Array): string | undefined {
  const little = (a === 0xff && b === 0xfe) || (a !== 0 && b === 0);
  if (a === 0 && b === 0) return "utf-32be";
  if (little) return c === 0 && d === 0 ? "utf-32le" : "utf-16le";
  return a === 0 || (a === 0xfe && b === 0xff) ? "utf-16be" : undefined;
}

function convert(body: Buffer, charset: string | undefined): Buffer {
  const wide = wideEncodingOf(body);
  if (wide !== undefined) {
    try {
      return Buffer.from(wide.startsWith("utf-32") ? decodeUtf32(body, wide) : decode(body, wide));
    } catch {
      throw new Refusal("invalid", `The body is not JSON: it begins like ${wide.toUpperCase()} text, but is not.`);
    }
  }
  // Some clients label every body Latin-1. Text in another charset is almost never valid UTF-8 by chance.
  if (charset === undefined || /^(utf-?8|(us-)?ascii)$/i.test(charset) || isUtf8(body)) return body;
  try {
    return Buffer.from(decode(body, charset));
  } catch {
    throw new Refusal("unsupported", `The body cannot be read as charset ${quote(charset)}. Send UTF-8.`);
  }
}

function decode(body: Buffer, encoding: string): string {
  // Streaming avoids a shortcut in some Node releases that reads windows-1252 as Latin-1.
  const decoder = new TextDecoder(encoding, { fatal: true });
  return decoder.decode(body, { stream: true }) + decoder.decode();
}

function decodeUtf32(body: Buffer, encoding: string): Buffer {
  const utf8 = Buffer.allocUnsafe(body.length);
  let length = 0;
  for (let at = 0; at < body.length; at += 4) {
    const point = encoding === "utf-32le" ? body.readUInt32LE(at) : body.readUInt32BE(at);
    if (point >= 0xd800 && point <= 0xdfff) throw new RangeError("a surrogate is no character");
    if (point < 0x80) utf8[length++] = point;
    else length += utf8.write(String.fromCodePoint(point), length);
  }
  return utf8.subarray(0, length);
}
