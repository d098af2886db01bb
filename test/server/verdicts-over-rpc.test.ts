import { nanos, spanIn } from "../support/captures";
import { grpcClient } from "../support/grpc";
import { useHarness } from "../support/harness";
import { get, post } from "../support/http";
import { anyValue, logs, metrics, send, traces } from "../support/otlp";

const t = useHarness();
const SERVICE = "odd.v1.ExpectService";

async function overGrpc(method: string, request: object, captureId?: string) {
  const client = grpcClient(t.odd.url, SERVICE);
  if (captureId) client.metadata.set("x-odd-capture", captureId);
  return client.unary(method, request).finally(client.close);
}

test("a whole trace and its outline, of a capture or by id", async () => {
  await using c = await t.odd.capture();
  const root = spanIn(c, "checkout", { kind: 2 });
  await send(t.odd, traces(root, spanIn(c, "charge", { kind: 1, parentSpanId: root.spanId })));
  await send(t.odd, logs({ traceId: c.traceId, body: anyValue("paid") }));
  const { verdict, spans, logs: found } = await overGrpc("GetTrace", {}, c.id);
  expect(verdict).toMatchObject({ holds: true, count: 2, basis: "estimated" });
  expect([spans.map(({ fields }) => fields.name.stringValue), found.length]).toEqual([["checkout", "charge"], 1]);
  const byId = { traceId: c.traceId, parentSpanId: root.parentSpanId, quietMs: 1, omit: ["name=charge"] };
  expect((await overGrpc("GetOutline", byId)).outline).toBe("name=checkout service=shop kind=server");
  expect((await post(`${t.odd.url}/${SERVICE}/GetOutline`, byId)).json.outline).toBe(
    "name=checkout service=shop kind=server",
  );
  expect((await overGrpc("GetTrace", { traceId: c.traceId, waitMs: 0 })).verdict.message).toContain("lacks its parent");
  await expect(overGrpc("GetTrace", {})).rejects.toMatchObject({
    code: 3,
    details: expect.stringContaining("traceId"),
  });
});

test("a total, with every digit", async () => {
  const dataPoints = [{ asInt: "9007199254740993", timeUnixNano: nanos(Date.now()) }];
  await send(t.odd, metrics({ name: "orders", sum: { aggregationTemporality: 2, dataPoints } }));
  expect(await overGrpc("GetSeries", { terms: ["name=orders"] })).toMatchObject({
    total: "9007199254740993",
    items: [{}],
  });
  expect((await overGrpc("GetSeries", { terms: ["name=order"] })).explanation.message).toContain("nearly");
});

test("a verdict's basis and doubts, and its watch", async () => {
  await send(t.odd, traces(spanIn({}, "checkout")));
  expect((await overGrpc("Expect", { signal: "spans" })).basis).toBeUndefined();
  const watching = overGrpc("Expect", { signal: "logs", atMost: 0, waitMs: 0, watchMs: 20_000 });
  expect(await overGrpc("Expect", { signal: "logs", atMost: 0, waitMs: 0 })).toMatchObject({
    holds: true,
    basis: "estimated",
    doubts: [{ code: "signal-never-arrived" }],
  });
  while ((await t.odd.stats()).waitingQueries === 0);
  await send(t.odd, logs({}));
  expect((await watching).message).toContain("but found 1");
});

test("every error reply has a code", async () => {
  await using c = await t.odd.capture();
  const codeOf = async (path: string, headers = {}) => (await get(t.odd.url + path, headers)).json.code;
  expect([
    await codeOf("/query/v1/spans?nmae=a"),
    await codeOf("/query/v1/spams"),
    await codeOf("/query/v1/spans?capture=gone"),
    await codeOf(`/query/v1/metrics?capture=${c.id}`),
    await codeOf("/nowhere"),
    await codeOf("/query/v1/spans/expect", { "x-odd-fail-on-doubt": "yes" }),
    (await post(`${t.odd.url}/query/v1/spans`, "x", { "content-type": "text/plain" })).json.code,
    (await post(`${t.odd.url}/v2.1/track`, "x", { "content-type": "image/png" })).json.code,
  ]).toEqual([
    "invalid",
    "unknown-signal",
    "no-such-thing",
    "not-in-capture",
    "not-found",
    "invalid",
    "unsupported",
    "unsupported",
  ]);
});

test.each([
  [[], "is empty"],
  [["nmae=a"], 'did you mean "name"'],
  ["name=a", "ignore"],
  [[{ not: { child: { filters: [{ property: { name: { compareAs: 1, compare: "a" } } }] } } }], "lack a relative"],
])("a capture is refused the ignore %j", async (ignore, reason) => {
  expect(await post(`${t.odd.url}/control/v1/captures`, { ignore })).toMatchObject({
    status: 400,
    json: { error: expect.stringContaining(reason) },
  });
});
