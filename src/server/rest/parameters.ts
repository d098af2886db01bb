import { invalid } from "../../common/refusal";
import { suggest } from "../../common/text/nearest";
import { quote } from "../../common/text/quote";
import type { Window } from "../../query/search";
import { MAX_COUNT, MAX_WAIT_MS, QueryString } from "./query-string";

export const FORMATS = ["proto3", "plain", "otlp"] as const;
export const QUERY_SETTINGS = ["take", "wait_ms", "format", "last", "after", "explain", "raw", "complete"];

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
  /** Whether a reply also has each record as protobuf. */
  raw?: boolean;
  /** Whether to wait, in a capture, until nothing is pending. */
  complete?: boolean;
}

export function readParameters(search: string): Parameters {
  const given = new QueryString(search, QUERY_SETTINGS);
  const milliseconds = given.count("wait_ms", MAX_WAIT_MS);
  return {
    terms: given.terms,
    take: readTake(given),
    duration: milliseconds === undefined ? undefined : { milliseconds },
    format: readFormat(given.text("format") ?? "proto3"),
    last: given.count("last"),
    after: given.count("after", Number.MAX_SAFE_INTEGER),
    explain: given.flag("explain"),
    raw: given.flag("raw"),
    complete: given.flag("complete"),
  };
}

function readTake(given: QueryString): object | undefined {
  const take = given.text("take")?.toLowerCase();
  if (take === undefined) return undefined;
  if (take === "first" || take === "all") return take === "all" ? { takeAll: {} } : { takeFirst: {} };
  return { takeExact: { count: given.count("take", MAX_COUNT, "first, all, or ") } };
}

function readFormat(name: string): Format {
  const format = FORMATS.find((known) => known === name);
  if (format === undefined) throw invalid("format", `${quote(name)} is unknown; ${suggest(name, FORMATS)}`);
  return format;
}
