import type { Window } from "../../query/search";
import { invalid, Refusal } from "../../common/refusal";
import { suggest } from "../../common/text/nearest";
import { quote } from "../../common/text/quote";

const MAX_WAIT_MS = 60_000;
const MAX_COUNT = 2 ** 31 - 1;
const FORMATS = ["proto3", "plain", "otlp"] as const;
const SETTING = /^(take|wait_ms|format|last|after|explain)=(.*)$/s;

export type Format = (typeof FORMATS)[number];

/** What a query route's query string says. */
export interface Parameters extends Window {
  terms: string[];
  /** The request's `take` and `duration`, as JSON. */
  take?: object;
  duration?: object;
  format: Format;
  /** Whether a reply that comes up short says why. */
  explain?: boolean;
}

export function readParameters(search: string): Parameters {
  const parameters: Parameters = { terms: [], format: "proto3" };
  const given = new Set<string>();
  for (const piece of search.split("&").filter(Boolean).map(decodePiece)) {
    const [, name, value] = SETTING.exec(piece) ?? [];
    if (name === undefined) {
      parameters.terms.push(piece);
      continue;
    }
    if (given.size === given.add(name).size) throw invalid(name, "is given twice");
    Object.assign(parameters, readSetting(name, value));
  }
  return parameters;
}

function readSetting(name: string, value: string): Partial<Parameters> {
  const count = (max: number, others = ""): number => {
    if (/^\d+$/.test(value) && Number(value) <= max) return Number(value);
    throw invalid(name, `must be ${others}a whole number from 0 to ${max}, not ${quote(value)}`);
  };
  switch (name) {
    case "take":
      if (/^(first|all)$/i.test(value)) return { take: /^all$/i.test(value) ? { takeAll: {} } : { takeFirst: {} } };
      return { take: { takeExact: { count: count(MAX_COUNT, "first, all, or ") } } };
    case "wait_ms":
      return { duration: { milliseconds: count(MAX_WAIT_MS) } };
    case "format": {
      const format = FORMATS.find((known) => known === value);
      if (format === undefined) throw invalid(name, `${quote(value)} is unknown; ${suggest(value, FORMATS)}`);
      return { format };
    }
    case "explain":
      if (value !== "true" && value !== "false") throw invalid(name, `must be true or false, not ${quote(value)}`);
      return { explain: value === "true" };
    default:
      return { [name]: count(name === "last" ? MAX_COUNT : Number.MAX_SAFE_INTEGER) };
  }
}

/** A term is decoded whole, since its operator need not be `=`. */
function decodePiece(piece: string): string {
  // URLSearchParams writes the term `duration>2s` as a key with no value: `duration%3E2s=`.
  const isBareKey = /^(?:[^=]*(?:[<>~]|%3[CDE]|%7E)[^=]+|root|(?:!|%21)[^=]+)=$/i.test(piece);
  try {
    return decodeURIComponent((isBareKey ? piece.slice(0, -1) : piece).replaceAll("+", " "));
  } catch {
    throw new Refusal("invalid", `${quote(piece)} is not valid percent-encoded UTF-8. Write a % sign as %25.`);
  }
}
