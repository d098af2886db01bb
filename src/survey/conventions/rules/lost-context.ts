import { Cursor } from "../../../codec/wire/cursor";
import { quote } from "../../../common/text/quote";
import type { Records } from "../../../intake/otlp/records";
import { entryIn } from "../../../store/containers";
import { CLOCK_NOISE_MS } from "../../../store/senders/sender-clock";
import { keyOfSpan, readSpanDetails, readSpanFacts } from "../../../store/span-facts";
import { kindOfSpan } from "../../span-keys";
import type { Reporter, Watcher, WatcherContext } from "../rule";
import { withoutChangingParts } from "./spans";

/** Reading a span here is slow. A lost context shows in every call to that service, so the first of a run are enough. */
const MAX_SPANS_READ = 10_000;
/** Once it stops reading, the answers to the calls of this last while may still have been in a batch. */
const LONGEST_BATCH_DELAY_MS = 10_000;

/** One side of an HTTP request. */
interface Side {
  traceId: string;
  startMs: number;
  endMs: number;
  service: string;
}

/** Finds a client span with no span under it, during which some service began a new trace for the same request. */
export function watchLostContext(context: WatcherContext): Watcher {
  const calls = new Map<string, Side & { request: string; name: string; report: Reporter }>();
  const rootsByRequest = new Map<string, Side[]>();
  /** The spans that some server span has as its parent, or links to. */
  const answered = new Set<string>();
  let spansRead = 0;
  let stoppedMs = Infinity;
  return {
    signal: "spans",
    see({ signal, service, batch, start, end }) {
      const { records, namespace } = batch;
      const cursor = new Cursor(records.bytes);
      for (let index = start; index < end && spansRead < MAX_SPANS_READ; index++) {
        const kind = kindOfSpan(cursor, records.start(index), records.end(index));
        if (kind !== "client" && kind !== "server") continue;
        const span = readSpanFacts(records, index);
        spansRead++;
        if (spansRead === MAX_SPANS_READ) stoppedMs = span.endMs;
        const side = { traceId: span.traceId, startMs: span.startMs, endMs: span.endMs, service };
        if (kind === "server") {
          for (const cause of [{ traceId: span.traceId, spanId: span.parentId }, ...span.links])
            answered.add(keyOfSpan(cause));
          if (span.parentId !== "" || span.links.length > 0) continue;
        }
        const { name, request } = requestOf(records, index, namespace);
        if (request === undefined) continue;
        if (kind === "server") entryIn(rootsByRequest, request, () => []).push(side);
        else
          calls.set(keyOfSpan(span), {
            ...side,
            request,
            name,
            report: context.reportLater({ signal, service, hit: { batch, index } }),
          });
      }
    },
    finish() {
      for (const [key, call] of calls) {
        if (answered.has(key) || call.endMs > stoppedMs - LONGEST_BATCH_DELAY_MS) continue;
        const callee = rootsByRequest
          .get(call.request)
          ?.find((root) => root.traceId !== call.traceId && isWithin(root, call));
        if (callee === undefined) continue;
        const message = `The service that it called, ${quote(callee.service)}, began a new trace. Check that the caller sends traceparent, and that nothing on the way drops it.`;
        call.report({ subject: withoutChangingParts(call.name), message });
      }
    },
  };
}

function isWithin(inner: Side, outer: Side): boolean {
  return (
    inner.startMs > 0 &&
    inner.startMs >= outer.startMs - CLOCK_NOISE_MS &&
    inner.startMs <= outer.endMs + CLOCK_NOISE_MS
  );
}

/** The request is what both sides say alike: the method and the path. It is undefined if the span has no path. */
function requestOf(records: Records, index: number, namespace: string): { name: string; request: string | undefined } {
  const { name, attributes } = readSpanDetails(records, index);
  const method = attributes.get("http.request.method") ?? attributes.get("http.method");
  const url = attributes.get("url.full") ?? attributes.get("http.url") ?? "";
  const path =
    attributes.get("url.path") ??
    attributes.get("http.target")?.split("?")[0] ??
    (URL.canParse(url) ? new URL(url).pathname : undefined);
  return { name, request: path === undefined ? undefined : JSON.stringify([namespace, method, path]) };
}
