import { createClient } from "@connectrpc/connect";
import { createConnectTransport, createGrpcTransport } from "@connectrpc/connect-node";
import { ProbeService } from "../../dist/gen/odd/v1/probe_service_pb";
import { until, useHarness } from "../support/harness";
import { post } from "../support/http";
import { useServices } from "../support/sdk";
import { verdict } from "../support/verdicts";

const t = useHarness();
const startService = useServices(t);
const providers = [{ signal: "spans", serviceName: "shop" }];
const report = (body: object) => post(`${t.odd.url}/odd.v1.ProbeService/Report`, body);

test.each([
  [
    "Connect with JSON over HTTP/1.1",
    () => createConnectTransport({ baseUrl: t.odd.url, httpVersion: "1.1", useBinaryFormat: false }),
  ],
  ["gRPC", () => createGrpcTransport({ baseUrl: t.odd.url, idleConnectionTimeoutMs: 50 })],
])("a probe that is written from the protocol alone proves a verdict, by %s", async (name, transport) => {
  const shop = startService("shop", { delayMs: 60_000 });
  const client = createClient(ProbeService, transport());
  const leaving = new AbortController();
  const finished: object[] = [];
  const answering = (async () => {
    for await (const { id } of client.attach({ probeId: name, providers }, { signal: leaving.signal })) {
      if (id === 0) continue;
      void shop.flushSpans();
      await client.report({ probeId: name, askId: id, providers, spans: finished.splice(0) });
    }
  })().catch(({ rawMessage }) => rawMessage);
  await until(async () => (await t.odd.stats()).probes === 1);

  await using c = await t.odd.capture();
  const { traceId, spanId } = shop.serve(c).spanContext();
  finished.push({ traceId, spanId, name: "request" });
  expect(await verdict(t.odd, `spans?name=request&at_least=1&at_most=1&capture=${c.id}`)).toMatchObject({
    holds: true,
    basis: "proved",
  });
  leaving.abort();
  expect(await answering).toMatch(/abort/);
});

test("a report that is not of an attached probe, answers no ask or has a bad id is refused", async () => {
  expect(await report({ probeId: "nobody", askId: 1 })).toMatchObject({ status: 404, json: { message: /No probe/ } });
  const client = createClient(ProbeService, createConnectTransport({ baseUrl: t.odd.url, httpVersion: "1.1" }));
  const leaving = new AbortController();
  const attach = () =>
    client.attach({ probeId: "one", providers }, { signal: leaving.signal })[Symbol.asyncIterator]().next();
  await attach();
  await expect(attach()).rejects.toThrow(/probeId must be new/);
  const messageFor = async (body: object) => (await report({ probeId: "one", providers, ...body })).json.message;
  expect(await messageFor({ askId: 7 })).toMatch(/askId is not that of the latest ask/);
  const spans = [{ traceId: "q83vEjRWeJCrze8SNFZ4kA==", spanId: "ab".repeat(8) }];
  expect(await messageFor({ isLast: true, spans })).toMatch(/spans\[0\]\.traceId: must be 32 hex digits/);
  expect(await messageFor({ isLast: true, span: [] })).toMatch(/"span"/);
  expect(await messageFor({ isLast: true, providers: [{ signal: "traces" }] })).toMatch(/"spans", "logs" or "metrics"/);
  expect((await t.odd.stats()).probes).toBe(1);
  leaving.abort();
});
