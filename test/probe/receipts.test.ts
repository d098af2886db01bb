import { createClient } from "@connectrpc/connect";
import { createConnectTransport } from "@connectrpc/connect-node";
import { ProbeService } from "../../dist/gen/odd/v1/probe_service_pb";
import { until, useHarness } from "../support/harness";
import { logs, send, span, spanId, traces } from "../support/otlp";
import { verdict } from "../support/verdicts";

const t = useHarness();
const providers = ["spans", "logs"].map((signal) => ({ signal, serviceName: "shop" }));

/** A probe that reports whatever the test puts in its lists, and a capture whose request has been served. */
async function useProbe() {
  const view = t.root.namespace();
  const client = createClient(ProbeService, createConnectTransport({ baseUrl: view.url, httpVersion: "1.1" }));
  const leaving = new AbortController();
  const unreported = { spans: [] as object[], logs: [] as object[] };
  const probeId = view.url;
  const answering = (async () => {
    for await (const { id } of client.attach({ probeId, providers }, { signal: leaving.signal })) {
      const { spans, logs } = unreported;
      if (id > 0) await client.report({ probeId, askId: id, providers, spans: spans.splice(0), logs: logs.splice(0) });
    }
  })().catch(() => {});
  await until(async () => (await view.stats()).probes === 1);
  const capture = await view.capture();
  const [, traceId, parentSpanId] = capture.headers.traceparent.split("-");
  const nowMs = Date.now();
  const times = { startTimeUnixNano: `${nowMs}000000`, endTimeUnixNano: `${nowMs}000000` };
  const sendSpans = (...list: object[]) => send(view, traces(...list.map((more) => span("s", { ...times, ...more }))));
  const request = { traceId, parentSpanId, spanId: spanId(1) };
  await sendSpans(request);
  unreported.spans.push(request);
  return {
    view,
    traceId,
    nowMs,
    unreported,
    sendSpans,
    /** The codes of the doubts about an absence. */
    async doubts(question: string, waitMs: number) {
      const { doubts = [] } = await verdict(view, `${question}&at_most=0&wait_ms=${waitMs}&capture=${capture.id}`);
      return doubts.map(({ code }) => code);
    },
    async [Symbol.asyncDispose]() {
      await capture.close();
      leaving.abort();
      await answering;
    },
  };
}

test("no other span or log stands in for a reported span, however like its ids are", async () => {
  await using probe = await useProbe();
  const { view, traceId, nowMs, unreported, sendSpans, doubts } = probe;
  const child = { traceId, parentSpanId: spanId(1), spanId: spanId(2) };
  const otherTraceId = traceId.slice(0, -1) + (traceId.endsWith("0") ? "1" : "0");
  unreported.spans.push(child);
  await sendSpans({ traceId: otherTraceId, spanId: child.spanId }, { ...child, spanId: `1${spanId(2).slice(1)}` });
  await send(view, logs({ traceId, spanId: child.spanId, observedTimeUnixNano: `${nowMs}000000` }));
  expect(await doubts("spans?status=error", 500)).toContain("span-lost");
  await sendSpans(child);
  expect(await doubts("spans?status=error", 5000)).toEqual([]);
});

test("two logs of one span and one millisecond must both arrive", async () => {
  await using probe = await useProbe();
  const { view, traceId, nowMs, unreported, doubts } = probe;
  const ids = { traceId, spanId: spanId(1) };
  const sendLog = (timeMs: number) => send(view, logs({ ...ids, observedTimeUnixNano: `${timeMs}000000` }));
  unreported.logs.push({ ...ids, timeUnixMs: nowMs }, { ...ids, timeUnixMs: nowMs });
  await sendLog(nowMs);
  await sendLog(nowMs + 1);
  expect(await doubts("logs?severity=error", 500)).toContain("log-lost");
  await sendLog(nowMs);
  expect(await doubts("logs?severity=error", 5000)).toEqual([]);
});

test("a span still counts as arrived when it is reported after 110,000 others", async () => {
  await using probe = await useProbe();
  const { view, traceId, unreported, sendSpans, doubts } = probe;
  const child = { traceId, parentSpanId: spanId(1), spanId: spanId(2) };
  await sendSpans(child);
  for (let batch = 0; batch < 11; batch++) {
    const others = Array.from({ length: 10_000 }, (_, i) => span("other", { spanId: spanId(1 + batch * 10_000 + i) }));
    await send(view, traces(...others));
  }
  unreported.spans.push(child);
  expect(await doubts("spans?status=error", 5000)).toEqual([]);
});
