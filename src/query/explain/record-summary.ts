import { Cursor } from "../../codec/wire/cursor";
import { fieldOf, type Layout } from "../../codec/wire/layout";
import type { KindName } from "../../common/api/kinds";
import { isSignalName } from "../../common/api/signals";
import { clip, printable, quote } from "../../common/text/quote";
import { KINDS } from "../../intake/kinds";
import { Context } from "../../intake/otlp/records";
import { serviceOf } from "../../intake/otlp/resource";
import type { Hit } from "../../store/batch";
import { shortText, showValue } from "./show-value";

/** A record's name or body, quoted. */
export function recordTitleOf(kind: KindName, hit: Hit): string {
  const cursor = restOn(KINDS[kind].title, kind, hit);
  return kind === "logs" ? showValue(cursor, cursor.start, cursor.end).shown : quote(shortText(cursor));
}

export function senderOf(kind: KindName, hit: Hit): string | undefined {
  if (isSignalName(kind)) return serviceOf(hit.batch.searchable.contextSlice(hit.index, Context.Resource));
  return shortText(restOn(["envelope", "context", "cloud", "role_name"], kind, hit)) || undefined;
}

/** A record's name and its service: `"checkout" from shop`. */
export function titleAndSenderOf(kind: KindName, hit: Hit): string {
  const service = senderOf(kind, hit);
  return recordTitleOf(kind, hit) + (service === undefined ? "" : ` from ${printable(clip(service, 60))}`);
}

/** A record in a few words: `"checkout" from shop, trace 5b8efff7…`. */
export function summarizeRecord(kind: KindName, hit: Hit): string {
  const traceId = traceIdIn(kind, hit);
  return titleAndSenderOf(kind, hit) + (traceId === undefined ? "" : `, trace ${traceId.slice(0, 8)}…`);
}

/** A record's trace id in hex, if it is in a trace. */
export function traceIdIn(kind: KindName, hit: Hit): string | undefined {
  const cursor = kind === "metrics" || !isSignalName(kind) ? undefined : restOn("trace_id", kind, hit);
  return cursor === undefined || cursor.isAllZero() ? undefined : cursor.slice().toString("hex");
}

/** A cursor on one of a record's fields, or on the one that a path of them leads to. */
export function restOn(path: string | string[], kind: KindName, { batch: { searchable }, index }: Hit): Cursor {
  const cursor = Object.assign(new Cursor(searchable.bytes), {
    start: searchable.start(index),
    end: searchable.end(index),
  });
  let layout = KINDS[kind].searchable;
  for (const name of typeof path === "string" ? [path] : path) {
    const { number, message } = fieldOf(layout, name);
    cursor.find(number, cursor.start, cursor.end);
    layout = message as Layout;
  }
  return cursor;
}
