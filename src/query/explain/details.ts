import type { KindName } from "../../common/api/kinds";
import type { PlainAttributes, PlainSpan } from "../../common/api/plain";
import { inline } from "../../common/text/inline";
import { quote } from "../../common/text/quote";
import type { Hit } from "../../store/batch";
import { toPlain } from "../plain/records";

const MAX_LENGTH = 300;

/** The attributes that say what a span did, most telling first, under their present names and their old ones. */
const OPERATION_KEYS = [
  ...["db.query.text", "db.statement"],
  ...["url.full", "http.url", "http.route", "url.path", "http.target"],
  "messaging.destination.name",
];
/** These say why a span failed, where it has neither a status message nor an exception. */
const FAILURE_KEYS = ["http.response.status_code", "http.status_code", "rpc.grpc.status_code", "error.type"];

/** What a record's name leaves out, a line for each: why it failed, and its statement, URL or route. */
export function detailLinesOf(kind: KindName, { batch: { searchable }, index }: Hit): string[] {
  if (kind === "logs") return exceptionIn(toPlain(kind, searchable, index).attributes);
  if (kind !== "spans") return [];
  const span = toPlain(kind, searchable, index);
  return [...whyItFailed(span), ...firstOf(OPERATION_KEYS, span.attributes)];
}

export function hasFailed({ status, events }: PlainSpan): boolean {
  return status === "error" || events.some(({ name }) => name === "exception");
}

function whyItFailed(span: PlainSpan): string[] {
  if (!hasFailed(span)) return [];
  const { statusMessage, events, attributes } = span;
  const thrown = events.findLast(({ name }) => name === "exception")?.attributes ?? {};
  const isNews = statusMessage !== undefined && statusMessage !== thrown["exception.message"];
  const reasons = [...(isNews ? [`status message: ${quote(statusMessage, MAX_LENGTH)}`] : []), ...exceptionIn(thrown)];
  return reasons.length > 0 ? reasons : firstOf(FAILURE_KEYS, attributes);
}

function exceptionIn(attributes: PlainAttributes): string[] {
  const parts = ["exception.type", "exception.message"].map((key) => inline(attributes[key])).filter(Boolean);
  return parts.length === 0 ? [] : [`exception: ${quote(parts.join(": "), MAX_LENGTH)}`];
}

function firstOf(keys: string[], attributes: PlainAttributes): string[] {
  const key = keys.find((one) => Object.hasOwn(attributes, one));
  if (key === undefined) return [];
  const value = attributes[key];
  return [`${key}: ${typeof value === "number" ? value : quote(inline(value), MAX_LENGTH)}`];
}
