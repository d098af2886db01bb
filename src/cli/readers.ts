import { isValidToken, LOG_LEVELS, MAX_TIMER_MS } from "../common/api/options";
import { Refusal } from "../common/refusal";
import { quote } from "../common/text/quote";
import { parseDurationNanos } from "../common/text/units";

/** Reads a flag's or a variable's text. */
export interface Reader<T> {
  expected: string;
  /** Undefined if the text will not do. */
  read(text: string): T | undefined;
}

type Range = readonly [min: number, max: number];

function within([min, max]: Range, value: number): number | undefined {
  return Number.isInteger(value) && value >= min && value <= max ? value : undefined;
}

export function wholeNumber(range: Range): Reader<number> {
  return {
    expected: `a whole number from ${range[0]} to ${range[1]}`,
    read: (text) => within(range, /^\d+$/.test(text) ? Number(text) : NaN),
  };
}

export function milliseconds(range: Range): Reader<number> {
  return {
    expected: "a time of at least 1 ms, such as 30000 or 30s",
    read: (text) => within(range, /^\d+$/.test(text) ? Number(text) : Number(parseDurationNanos(text)) / 1e6),
  };
}

/** A bare 5 could be meant as seconds, and would make `--none` watch for 5 ms. */
export const TIMEOUT: Reader<number> = {
  expected: "a time with its unit, such as 5s or 250ms",
  read: (text) => within([0, MAX_TIMER_MS], Math.ceil(Number(parseDurationNanos(text)) / 1e6)),
};

const BYTES_PER_UNIT: Record<string, number> = { "": 1, K: 1024, M: 1024 ** 2, G: 1024 ** 3 };

export function bytes(range: Range): Reader<number> {
  const read = (text: string): number | undefined => {
    const [, count, unit = ""] = /^(\d+) ?(?:([KMG])iB)?$/.exec(text) ?? [];
    return within(range, Number(count) * BYTES_PER_UNIT[unit]);
  };
  return { expected: `a size in bytes${range[1] === 1024 ** 3 ? " up to 1GiB" : ""}, such as 1048576 or 64MiB`, read };
}

export const TEXT: Reader<string> = {
  expected: "something other than an empty string",
  read: (text) => text || undefined,
};
export const TOKEN: Reader<string> = {
  expected: "ASCII without spaces",
  read: (text) => (isValidToken(text) ? text : undefined),
};
export const SWITCH: Reader<boolean> = {
  expected: "true or false",
  read(text) {
    if (/^(1|true|yes|on)$/i.test(text)) return true;
    return /^(0|false|no|off)$/i.test(text) ? false : undefined;
  },
};
export const LEVEL: Reader<string> = {
  expected: `one of ${LOG_LEVELS.join(", ")}`,
  read: (text) => LOG_LEVELS.find((level) => level === text.toLowerCase()),
};
export const ORIGIN: Reader<string> = {
  expected: "an origin such as https://app.example.com, or *",
  read(text) {
    if (text === "*" || text === "null") return text;
    if (!/^[a-z-]+:\/\/[^/*]+\/?$/i.test(text) || !URL.canParse(text)) return undefined;
    const { protocol, host } = new URL(text);
    return `${protocol}//${host}`;
  },
};

export function readValue<T>(source: string, text: string, reader: Reader<T>): T {
  const value = reader.read(text.trim());
  if (value !== undefined) return value;
  throw new Refusal(
    "invalid",
    `${source}${reader === TOKEN ? "" : ` ${quote(text)}`} will not do. Give ${reader.expected}.`,
  );
}

/** Collects the values of a flag that may be given more than once. */
export function repeatable(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}
