const NANOS_PER_UNIT: Record<string, bigint> = {
  ns: 1n,
  us: 1_000n,
  µs: 1_000n,
  ms: 1_000_000n,
  s: 1_000_000_000n,
  m: 60_000_000_000n,
  h: 3_600_000_000_000n,
};

/** Reads `250ms` or `1.5s` as whole nanoseconds. A bare number could mean any unit, so only zero is read. */
export function parseDurationNanos(text: string): bigint | undefined {
  if (text === "0") return 0n;
  const match = /^(-?\d{1,19})(?:\.(\d{1,9}))?(ns|us|µs|ms|s|m|h)$/.exec(text);
  if (match === null) return undefined;
  const [, whole, fraction = "", unit] = match;
  return (BigInt(whole + fraction) * NANOS_PER_UNIT[unit]) / 10n ** BigInt(fraction.length);
}

export function formatDuration(ms: number): string {
  const round = (value: number): number => Number(value.toPrecision(Math.abs(value) < 1000 ? 3 : 6));
  if (Math.abs(ms) >= 1000) return `${round(ms / 1000)} s`;
  return ms !== 0 && Math.abs(ms) < 1 ? `${round(ms * 1000)} µs` : `${round(ms)} ms`;
}

export function plural(count: number, noun: string): string {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ",")} ${noun}${count === 1 ? "" : "s"}`;
}

/** Such as "a span" or "an event". */
export function withArticle(noun: string): string {
  return `${/^[aeiou]/.test(noun) ? "an" : "a"} ${noun}`;
}
