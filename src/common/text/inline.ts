import type { PlainAttributes, PlainDataPoint, PlainValue } from "../api/plain";

/** A value on one line: text as it is, anything else as JSON. */
export function inline(value: PlainValue | undefined): string {
  if (value === undefined) return "";
  return typeof value === "string" ? value : JSON.stringify(value);
}

export function inlineAttributes(attributes: PlainAttributes): string {
  return Object.entries(attributes)
    .map(([key, value]) => `${key}=${inline(value)}`)
    .join(" ");
}

export function inlinePoint({ value, count, sum }: PlainDataPoint): string {
  return count === undefined ? String(value ?? "") : `count ${count}${sum === undefined ? "" : `, sum ${sum}`}`;
}

/** The local time of day, to the millisecond. */
export function clockTime(timeUnixNano: string): string {
  if (timeUnixNano === "0") return "";
  const date = new Date(Number(timeUnixNano.slice(0, -6)));
  return `${date.toTimeString().slice(0, 8)}.${String(date.getMilliseconds()).padStart(3, "0")}`;
}
