import { createHash } from "node:crypto";

const DURATION = /^(?:(\d{1,5})\.)?(\d\d?):(\d\d):(\d\d)(?:\.(\d+))?$/;
const TIME = /^(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d)(?:\.(\d+))?(Z|[+-]\d\d:?\d\d)?$/i;

/** In the year 2242. Much later, a time in nanoseconds no longer fits 64 bits. */
const MAX_SECONDS = 2 ** 33;

/** An id that is not W3C's becomes a hash of itself, and so the same one wherever it is mentioned. */
export function toHexId(id: string, bytes: 8 | 16): string {
  // The browser's SDK writes `|traceid.spanid.`.
  const own = /^\|([\da-f]{32})\.([\da-f]{16})\.?$/i.exec(id)?.[bytes === 16 ? 1 : 2] ?? id;
  const isW3c = own.length === bytes * 2 && /^[\da-f]+$/i.test(own) && /[^0]/.test(own);
  return isW3c ? own.toLowerCase() : createHash("sha256").update(id).digest().toString("hex", 0, bytes);
}

/** Reads a duration in .NET's form, `[d.]hh:mm:ss[.fraction]`. */
export function durationNanos(text: string): bigint | undefined {
  const [match, days = 0, hours, minutes, seconds, fraction] = DURATION.exec(text) ?? [];
  if (match === undefined) return undefined;
  return toNanos(((Number(days) * 24 + Number(hours)) * 60 + Number(minutes)) * 60 + Number(seconds), fraction);
}

export function timeNanos(text: string): bigint | undefined {
  const [, whole, fraction, zone = "Z"] = TIME.exec(text) ?? [];
  const seconds = Date.parse(whole + zone) / 1000;
  return seconds >= 0 && seconds < MAX_SECONDS ? toNanos(seconds, fraction) : undefined;
}

function toNanos(seconds: number, fraction = ""): bigint {
  return BigInt(seconds) * 1_000_000_000n + BigInt(fraction.padEnd(9, "0").slice(0, 9));
}
