/** A number as people write it: `-12`, `0.5`, `1e3`. */
const DECIMAL = /^([+-]?)(\d+)(?:\.(\d+))?(?:[eE]([+-]?\d+))?$/;

/** More digits than any double has. Without a limit, `1e999999999` would stall the conversion to a bigint. */
const MAX_DIGITS = 400;

export type IntegerRange = readonly [min: bigint, max: bigint];
export const INT32: IntegerRange = [-(2n ** 31n), 2n ** 31n - 1n];
export const UINT32: IntegerRange = [0n, 2n ** 32n - 1n];
export const INT64: IntegerRange = [-(2n ** 63n), 2n ** 63n - 1n];
export const UINT64: IntegerRange = [0n, 2n ** 64n - 1n];

/** The whole number that a decimal spells, with every digit kept, or undefined if it spells none. */
export function parseInteger(text: string): bigint | undefined {
  const match = text.length <= MAX_DIGITS ? DECIMAL.exec(text) : null;
  if (match === null) return undefined;
  const [, sign, whole, fraction = "", exponent = "0"] = match;
  const digits = BigInt((sign === "-" ? "-" : "") + whole + fraction);
  const shift = Number(exponent) - fraction.length;
  if (Math.abs(shift) > MAX_DIGITS) return undefined;
  const scale = 10n ** BigInt(Math.abs(shift));
  if (shift >= 0) return digits * scale;
  return digits % scale === 0n ? digits / scale : undefined;
}

/** The double nearest to a decimal, or `NaN`, `Infinity` or `-Infinity` by name. Undefined if out of range. */
export function parseDouble(text: string): number | undefined {
  if (text === "NaN" || text === "Infinity" || text === "-Infinity") return Number(text);
  return DECIMAL.test(text) && Number.isFinite(Number(text)) ? Number(text) : undefined;
}
