const ID_BYTES = new Map([
  ["trace_id", 16],
  ["span_id", 8],
  ["parent_span_id", 8],
  ["profile_id", 16],
]);

/** The proper length of the id that a field of this name holds. Undefined if it holds no id. */
export function idBytesOf(fieldName: string): number | undefined {
  return ID_BYTES.get(fieldName);
}

/** Standard or URL-safe base64, padded or not. `Buffer.from` alone would skip what it cannot read. */
export function parseBase64(text: string): Buffer | undefined {
  const digits = text.replace(/={1,2}$/, "");
  const wellFormed = !/[^\w+/-]/.test(digits) && digits.length % 4 !== 1 && (digits === text || text.length % 4 === 0);
  return wellFormed ? Buffer.from(digits, "base64") : undefined;
}

/**
 * An id in hex or base64. Most hex is also valid base64, and so is hex with a typo, so base64 must prove itself:
 * by its padding, or by giving exactly `properBytes` from text that is not all hex digits.
 */
export function parseId(text: string, properBytes: number): Buffer | undefined {
  if (!/[^\da-f]/i.test(text)) return text.length % 2 === 0 ? Buffer.from(text, "hex") : undefined;
  const bytes = parseBase64(text);
  return bytes?.length === properBytes || text.endsWith("=") ? bytes : undefined;
}
