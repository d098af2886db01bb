import type { SignalName } from "../../common/api/signals";
import { Context } from "../../intake/otlp/records";
import { SIGNALS } from "../../intake/otlp/signals";
import { serviceOf } from "../../intake/otlp/resource";
import type { Hit } from "../../store/batch";
import { clip, printable, quote } from "../../common/text/quote";
import { Cursor } from "../../codec/wire/cursor";
import { fieldOf } from "../../codec/wire/layout";
import { shortText, showValue } from "./values";

export const TITLE_FIELDS: Record<SignalName, string> = {
  spans: "name",
  metrics: "name",
  logs: "body",
  profiles: "sample_type",
};

/** A record's name or body, quoted. */
export function titleOf(signal: SignalName, hit: Hit): string {
  const cursor = restOn(TITLE_FIELDS[signal], signal, hit);
  return signal === "logs" ? showValue(cursor, cursor.start, cursor.end).shown : quote(shortText(cursor));
}

/** A record in a few words: `"checkout" from shop, trace 5b8efff7…`. */
export function summarize(signal: SignalName, hit: Hit): string {
  const service = serviceOf(hit.batch.searchable.contextSlice(hit.index, Context.Resource));
  const from = service === undefined ? "" : ` from ${printable(clip(service, 60))}`;
  const traceId = signal === "metrics" ? undefined : restOn("trace_id", signal, hit);
  const trace = traceId === undefined || traceId.isAllZero() ? "" : `, trace ${traceId.slice().toString("hex", 0, 4)}…`;
  return titleOf(signal, hit) + from + trace;
}

export function restOn(name: string, signal: SignalName, { batch: { searchable }, index }: Hit): Cursor {
  const { number } = fieldOf(SIGNALS[signal].searchable, name);
  return new Cursor(searchable.bytes).find(number, searchable.start(index), searchable.end(index));
}
