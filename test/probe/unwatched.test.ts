// The parts of the protocol that the .NET probe needs and Node's does not. The probe here is the test's own.
import { createClient } from "@connectrpc/connect";
import { createConnectTransport } from "@connectrpc/connect-node";
import { ProbeService } from "../../dist/gen/odd/v1/probe_service_pb";
import { nanos, randomId, spanIn } from "../support/captures";
import { sleep, until, useHarness } from "../support/harness";
import { anyValue, attrs, send, traces } from "../support/otlp";
import { verdict } from "../support/verdicts";

const t = useHarness();
const providers = [{ signal: "spans", serviceName: "shop" }];
let leaving: AbortController;
beforeEach(() => void (leaving = new AbortController()));
afterEach(() => leaving.abort());

/** Opens a capture whose one span has arrived. Whatever is put in `news` is in the probe's next report. */
async function captureWithProbe(options = {}) {
  const client = createClient(ProbeService, createConnectTransport({ baseUrl: t.odd.url, httpVersion: "1.1" }));
  const probeId = randomId(8);
  const news: object[] = [];
  void (async () => {
    for await (const { id } of client.attach({ probeId, providers, ...options }, { signal: leaving.signal }))
      if (id > 0) await client.report({ probeId, askId: id, providers, spans: news.splice(0) });
  })().catch(() => {});
  await until(async () => (await t.odd.stats()).probes === 1);
  const c = await t.odd.capture();
  const request = spanIn(c, "request");
  news.push({ traceId: request.traceId, spanId: request.spanId, name: "request" });
  await send(t.odd, traces(request));
  return { c, news };
}

function serilogWrites(body: string, agoMs = 0) {
  const resource = {
    attributes: attrs({ "service.name": "shop", "telemetry.sdk.name": "serilog", "telemetry.sdk.language": "dotnet" }),
  };
  const logRecords = [{ body: anyValue(body), timeUnixNano: nanos(Date.now() - agoMs) }];
  return send(t.odd, { resourceLogs: [{ resource, scopeLogs: [{ logRecords }] }] });
}

test("a span that is withdrawn is no longer waited for", async () => {
  const { c, news } = await captureWithProbe();
  const ids = { traceId: c.traceId, spanId: randomId(8) };
  news.push({ ...ids, name: "filtered", isOpen: true });
  const noErrors = `spans?status=error&at_most=0&capture=${c.id}`;
  expect((await verdict(t.odd, `${noErrors}&wait_ms=500`)).message).toContain('"filtered" was started and never ended');
  news.push({ ...ids, isWithdrawn: true });
  expect(await verdict(t.odd, noErrors)).toMatchObject({ holds: true, basis: "proved" });
});

test.each([
  ["has sent nothing yet", 0],
  ["has only sent the first log of each of several hosts, at once", 6],
])("a leak is waited for where the logging library %s", async (_, firstLogs) => {
  const { c } = await captureWithProbe({ hasUnwatchedLogs: true });
  for (let i = 0; i < firstLogs; i++) await serilogWrites("Started").then(() => sleep(40));
  const asking = verdict(t.odd, `all?leak=hunter2&at_most=0&capture=${c.id}`);
  await sleep(1000);
  await serilogWrites("Signing in with hunter2", 1000);
  expect(await asking).toMatchObject({ holds: false, count: 1 });
});

test("a verdict on such logs is an estimate and says so, while one on spans is proved", async () => {
  const { c } = await captureWithProbe({ hasUnwatchedLogs: true });
  await serilogWrites("Started");
  const ask = (question: string) => verdict(t.odd, `${question}&at_most=0&capture=${c.id}`);
  expect(await ask("spans?status=error")).toMatchObject({ holds: true, basis: "proved" });
  expect(await ask("logs?error")).toMatchObject({
    holds: true,
    basis: "estimated",
    warnings: [],
    message: expect.stringContaining("waited for by their measured delay"),
  });

  // Five exports show that it is quick, so a timeout under Serilog's default delay then casts no doubt.
  const codesIn = async () => (await ask("logs?error&wait_ms=1000")).doubts.map(({ code }) => code);
  expect(await codesIn()).toContain("unknown-delay");
  for (let i = 0; i < 5; i++) await serilogWrites("Working").then(() => sleep(40));
  expect(await codesIn()).toEqual([]);
});
