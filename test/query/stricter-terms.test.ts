import { absent, exists, gt, lt, ne } from "odd-harness";
import "odd-harness/jest";
import { Dice } from "../model/generate";
import { envelope } from "../support/appinsights";
import { nanos, whileCollecting } from "../support/captures";
import { useHarness } from "../support/harness";
import { get, post } from "../support/http";
import { anyValue, attrs, logs, metrics, namesOf, send, span, spanId, TRACE_ID, traces } from "../support/otlp";
import { odd } from "../support/process";
import { failureOf, verdict } from "../support/verdicts";

const t = useHarness({ appInsightsAsOtlp: true });
const now = { timeoutMs: 0 };
const OTHER_TRACE = "ab".repeat(16);

test("on random spans and logs, error, keys and dropped agree with their plain meaning", async () => {
  const dice = new Dice(Number(process.env.SEED ?? 20_261_220));
  const someKeys = () => ["a", "b", "c.d"].filter(() => dice.below(2) === 0);
  const common = () => ({
    attributes: attrs(Object.fromEntries(someKeys().map((key) => [key, 1]))),
    droppedAttributesCount: dice.pick([0, 0, 2]),
  });
  const spans = Array.from({ length: 40 }, (_, i) =>
    span(`${i}`, {
      ...common(),
      status: { code: dice.below(3) },
      droppedLinksCount: dice.pick([0, 0, 1]),
      events: dice.list(0, 2, () => ({
        name: dice.pick(["exception", "retry"]),
        droppedAttributesCount: dice.below(2),
      })),
    }),
  );
  const records = Array.from({ length: 40 }, (_, i) => ({
    ...common(),
    body: anyValue(`${i}`),
    severityNumber: dice.below(25),
  }));
  await Promise.all([send(t.odd, traces(...spans)), send(t.odd, logs(...records))]);
  const isError = ({ status, events = [], severityNumber }) =>
    status?.code === 2 || events.some(({ name }) => name === "exception") || severityNumber >= 17;
  const dropped = ({ droppedAttributesCount, droppedLinksCount = 0, events = [] }) =>
    events.reduce((sum, event) => sum + event.droppedAttributesCount, droppedAttributesCount + droppedLinksCount);
  const keysOf = ({ attributes }) => attributes.map(({ key }) => key).join();
  const cases = [
    ["error", { error: true }, isError],
    ["!error", { error: false }, (record) => !isError(record)],
    ["dropped", { dropped: gt(0) }, (record) => dropped(record) > 0],
    ["dropped=2", { dropped: 2 }, (record) => dropped(record) === 2],
    ["keys=c.d,a", { attributeKeys: ["a", "c.d"] }, (record) => keysOf(record) === "a,c.d"],
    ["keys!=b", { not: { attributeKeys: ["b"] } }, (record) => keysOf(record) !== "b"],
    ["!keys", { attributeKeys: [] }, (record) => keysOf(record) === ""],
  ];
  for (const [signal, sent] of Object.entries({ spans, logs: records })) {
    for (const [term, filter, fits] of cases) {
      const expected = sent.flatMap((record, i) => (fits(record) ? `${i}` : []));
      expect(expected.length).toBeGreaterThan(0);
      for (const asked of [term, filter]) {
        const found = await t.odd[signal].findAll(asked);
        expect([signal, asked, found.map(({ name, body }) => name ?? body)]).toEqual([signal, asked, expected]);
      }
    }
  }
});

test("exact keys are those of one data point, and a miss lists those missing and extra", async () => {
  const points = [{ tier: "gold", region: "north" }, { shop: 1 }].map((keys) => ({
    asInt: 1,
    attributes: attrs(keys),
  }));
  await send(t.odd, metrics({ name: "orders", gauge: { dataPoints: points } }));
  await expect(t.odd).toHaveMetric({ attributeKeys: ["region", "tier"] }, now);
  const filter = { name: "orders", attributes: { tier: "gold" }, attributeKeys: ["tier", "shop"] };
  expect(await failureOf(expect(t.odd).toHaveMetric(filter, now))).toMatch(/missing "shop"; extra "region"$/);
  const subset = { attributeKeys: expect.arrayContaining(["tier"]) };
  expect(await failureOf(expect(t.odd).not.toHaveMetric(subset, now))).toContain("list every key");
});

describe("exemplars", () => {
  const exemplars = [
    { traceId: TRACE_ID, spanId: spanId(1), filteredAttributes: attrs({ "user.tier": "gold" }) },
    { traceId: OTHER_TRACE, spanId: spanId(2) },
  ];
  test("terms on them describe one exemplar of one point", async () => {
    const dataPoints = [{ count: 1, attributes: attrs({ route: "/a" }), exemplars }, { count: 2 }];
    await send(
      t.odd,
      metrics({ name: "wait", histogram: { dataPoints } }, { name: "old", summary: { dataPoints: [{}] } }),
    );
    const names = async (filter) => namesOf(await t.odd.metrics.findAll(filter)).join();
    expect(await names(`exemplar.trace_id=${TRACE_ID} exemplar.attr.user.tier=gold attr.route=/a`)).toBe("wait");
    expect(await names({ exemplar: { spanId: spanId(1), attributes: { "user.tier": "gold" } } })).toBe("wait");
    expect(await names({ exemplar: { traceId: OTHER_TRACE, spanId: spanId(1) } })).toBe("");
    expect(await names(`exemplar.trace_id=${TRACE_ID} count=2`)).toBe("");
    expect([await names({ exemplar: exists() }), await names({ exemplar: absent() })]).toEqual(["wait", "wait,old"]);
    await expect(names("exemplar.id=1")).rejects.toThrow("exemplar.trace_id, exemplar.span_id, exemplar.attr.K");
  });

  test("a capture keeps those of each collection", async () => {
    const collect = (more = {}) => {
      const dataPoints = [{ asInt: 0, timeUnixNano: nanos(Date.now()), ...more }];
      return send(t.odd, metrics({ name: "orders", sum: { aggregationTemporality: 1, dataPoints } }));
    };
    await using c = await whileCollecting(collect, t.odd.capture({ metrics: true }));
    for (const exemplar of exemplars) await collect({ asInt: 1, exemplars: [exemplar] });
    await whileCollecting(collect, expect(c).toHaveMetric({ value: 2, exemplar: { traceId: TRACE_ID } }));
  });
});

test("a scope has a version", async () => {
  const scopeSpans = ["1.2.0", "2.0.0", ""].map((version) => ({ scope: { version }, spans: [span(`v${version}`)] }));
  await send(t.odd, { resourceSpans: [{ scopeSpans }] });
  expect(namesOf(await t.odd.spans.findAll("scope.version~^1"))).toEqual(["v1.2.0"]);
  expect(namesOf(await t.odd.spans.findAll({ scopeVersion: ne("1.2.0") }))).toEqual(["v2.0.0"]);
  await expect(t.odd.spans.findAll("scope.verison=1")).rejects.toThrow("scope.version");
});

test("an item's sample rate can be read and asked for, also with odd query and on its copy", async () => {
  const request = (name, more) => ({ ...envelope("RequestData", { id: name, name, success: true }), ...more });
  await post(`${t.odd.url}/v2.1/track`, [request("sampled", { sampleRate: 20 }), request("whole", {})]);
  const { items } = (await get(`${t.odd.url}/query/v1/appinsights/requests?sample_rate<100&take=all`)).json;
  expect(items).toMatchObject([{ request: { name: "sampled" }, envelope: { sampleRate: 20 } }]);
  expect(namesOf(await t.odd.spans.findAll({ sampleRate: lt(100) }))).toEqual(["sampled"]);
  const query = (...more) => odd(["query", "appinsights/requests", ...more, "--url", t.odd.url]);
  expect((await query("sample_rate=20")).stdout).toMatch(/SAMPLE RATE +NAME\n.* shop .* 20 +sampled\n$/);
  expect(JSON.parse((await query("!sample_rate", "--json")).stdout).envelope).not.toHaveProperty("sampleRate");
});

test('a point that is flagged "no recorded value" has no value, count or sum, and ends its series', async () => {
  const depth = (point) => metrics({ name: "depth", gauge: { dataPoints: [point] } });
  await send(t.odd, depth({ timeUnixNano: "1", asDouble: 7 }));
  await send(t.odd, depth({ timeUnixNano: "2", asDouble: 0, flags: 1 }));
  await send(t.odd, metrics({ name: "wait", histogram: { dataPoints: [{ count: 0, sum: 0, flags: 1 }] } }));
  for (const terms of ["name=depth&value=0", "name=wait&count=0", "name=wait&sum=0", "name=wait&count"])
    expect((await verdict(t.odd, `metrics?${terms}&wait_ms=0`)).message).toContain('flagged "no recorded value"');
  const { dataPoints } = await t.odd.metrics.find("name=depth !value");
  expect(dataPoints[0]).not.toHaveProperty("value");
  await expect(t.odd.metrics.value("name=depth", now)).rejects.toThrow("No metric matched");
});

test.each([
  ["severity=Information", "9,10"],
  ["severity>=Warning", "13,17,21"],
  ["severity=CRITICAL", "21"],
  ["severity=SEVERE", "17"],
  ["severity=FINE", "6"],
  ["severity<=Verbose", "1"],
])("%s reads another library's name for a level", async (term, numbers) => {
  await send(t.odd, logs(...[1, 5, 6, 9, 10, 13, 17, 21].map((severityNumber) => ({ severityNumber }))));
  expect((await t.odd.logs.findAll(term)).map((log) => log.severityNumber).join()).toBe(numbers);
});

test("curly quotes around a value cannot make an absence pass, and a text that has them still matches", async () => {
  await send(t.odd, traces(span("checkout", { attributes: attrs({ code: 200 }) }), span("“quoted”")));
  for (const term of ["name=“checkout”", "name~“^check”", "attr.code=‘200’", "any=“checkout”"])
    expect(await failureOf(expect(t.odd).not.toHaveTrace(term, now))).toContain("but found one");
  await expect(t.odd).toHaveSpan("name=“quoted”", now);
  expect(namesOf(await t.odd.spans.findAll("name!=“checkout”"))).toEqual(["“quoted”"]);
  expect(await t.odd.spans.findAll({ name: "“checkout”" })).toEqual([]);
  expect(await failureOf(expect(t.odd).not.toHaveTrace("name=“GET /cart”", now))).toContain("curly quote");
});
