import { loadRegistries } from "../../dist/src/survey/conventions/registry/load";
import { RULES } from "../../dist/src/survey/conventions/rules";
import { ACME, folderOf, HTTP_SERVER, sentBy } from "../support/conventions";
import { useHarness } from "../support/harness";
import { post } from "../support/http";
import { attrs, EXPORTS, logs, metrics, span, spanId, TRACE_ID, traces } from "../support/otlp";

const t = useHarness();
const { definitions: registry } = loadRegistries([folderOf({ "acme.yaml": ACME })]);

const spans = (...list) => sentBy(traces(...list));
const having = (attributes, more = {}) => spans(span("work", { attributes: attrs(attributes), ...more }));
const http = (attributes = {}, more = {}) =>
  having({ ...HTTP_SERVER, ...attributes }, { name: "GET", kind: 2, ...more });
const points = (...lists) => ({ dataPoints: lists.map((list) => ({ asInt: 1, attributes: attrs(list) })) });
const gauge = (name, unit = "1", ...lists) =>
  sentBy(metrics({ name, unit, gauge: points(...lists, ...(lists.length ? [] : [{}])) }));
const histogram = (name, unit, explicitBounds = [1]) =>
  sentBy(
    metrics({
      name,
      unit,
      histogram: { aggregationTemporality: 2, dataPoints: [{ count: 1, bucketCounts: [1, 0], explicitBounds }] },
    }),
  );
const event = (eventName, resource = {}) => sentBy(logs({ eventName, severityNumber: 9 }), resource);
const resource = (more) => sentBy(traces(span("work")), more);
const many = (count, more) =>
  spans(...Array.from({ length: count }, (_, i) => span("work", { spanId: spanId(i + 1), ...more })));
const users = (count) => gauge("app.load", "1", ...Array.from({ length: count }, (_, i) => ({ "app.user": i })));
const ALL = { "acme.must": 1, "acme.should": 1, "acme.maybe": 1, "acme.may": 1 };
const without = (key) => Object.fromEntries(Object.entries(ALL).filter(([one]) => one !== key));
const FAILED = { status: { code: 2 } };
const DURATION = "http.server.request.duration";

const CHAT = {
  "gen_ai.operation.name": "chat",
  "gen_ai.provider.name": "openai",
  "gen_ai.request.model": "m",
  "gen_ai.response.id": "r",
  "gen_ai.response.model": "m",
  "gen_ai.response.finish_reasons": ["stop"],
  "gen_ai.usage.input_tokens": 1,
  "gen_ai.usage.output_tokens": 1,
  "server.address": "llm",
};
const chat = (attributes = {}, more = {}) => having({ ...CHAT, ...attributes }, { name: "chat m", kind: 3, ...more });
const tool = (attributes) =>
  having({ "gen_ai.operation.name": "execute_tool", ...attributes }, { name: "execute_tool", kind: 1 });
const buckets = (point) =>
  sentBy(
    metrics({
      name: "app.wait",
      unit: "s",
      histogram: {
        aggregationTemporality: 2,
        dataPoints: [{ count: 1, bucketCounts: [1, 0], explicitBounds: [1], ...point }],
      },
    }),
  );
const CALL = having({ "http.request.method": "GET", "url.full": "http://stock/items?all" }, { kind: 3 });
const answer = (more) =>
  sentBy(
    traces(
      span("GET", { kind: 2, spanId: spanId(2), attributes: attrs({ ...HTTP_SERVER, "url.path": "/items" }), ...more }),
    ),
    { "service.name": "stock" },
  );
const OTHER_TRACE = { traceId: "ab".repeat(16) };

const LEVELS = {
  required: "acme.must",
  recommended: "acme.should",
  conditionally_required: "acme.maybe",
  opt_in: "acme.may",
};
/** For each rule: what trips it, and the nearest thing that does not. */
const CASES = {
  missing_attribute: [having({ "acme.new": 1 }), having({ "acme.must": 1 })],
  missing_metric: [gauge("acme.refunds"), gauge("acme.orders")],
  missing_event: [event("acme.closed"), event("acme.opened")],
  deprecated: [having({ "acme.old": 1 }), having({ "gen_ai.request.model": "m" })],
  not_stable: [having({ "acme.may": 1 }), having({ "acme.must": 1 })],
  type_mismatch: [having({ "acme.must": 1.5 }), having({ "acme.must": 1, "http.request.header.accept": [] })],
  undefined_enum_variant: [having({ "http.request.method": "get" }), having({ "error.type": "Oops" })],
  template_attribute: [having({ "http.request.header.accept": ["a"] }), having({ "http.request.headers": ["a"] })],
  unit_mismatch: [histogram(DURATION, "ms"), histogram(DURATION, "s")],
  unexpected_instrument: [gauge(DURATION, "s"), histogram(DURATION, "s")],
  ...Object.fromEntries(
    Object.entries(LEVELS).flatMap(([level, key]) => [
      [
        `${level}_attribute_not_present`,
        [gauge("acme.orders", "1", ALL, without(key)), gauge("acme.orders", "1", ALL)],
      ],
      [`entity_${level}_attribute_not_present`, [event("acme.opened", without(key)), event("acme.opened", ALL)]],
    ]),
  ),
  entity_association_not_satisfied: [event("acme.sold"), event("acme.sold", { "acme.old": 1 })],
  missing_namespace: [having({ tier: 1 }), having({ "app.tier": 1 })],
  invalid_format: [having({ "app.userId": 1 }), having({ "http.request.header.X-Id": ["a"] })],
  illegal_namespace: [having({ "url.path.first": 1 }), having({ "acme.old.first": 1 })],
  extends_namespace: [having({ "url.colour": 1 }), having({ "paint.colour": 1 })],
  unexpected_attribute: [gauge("acme.orders", "1", { "url.path": "/" }), gauge("acme.orders", "1", ALL)],
  kind_mismatch: [
    having({ "db.system.name": "redis" }, { kind: 2 }),
    having({ "db.system.name": "redis" }, { kind: 3 }),
  ],
  http_span_name_format: [http({}, { name: "GET /a" }), http({ "http.route": "/a" }, { name: "GET /a" })],
  error_type_missing_on_error: [http({}, FAILED), http({ "error.type": "500" }, FAILED)],
  error_type_without_error_status: [http({ "error.type": "500" }), http({ "error.type": "500" }, FAILED)],
  span_status_ok_set_by_instrumentation: ["@opentelemetry/instrumentation-http", "till"].map((scope) =>
    sentBy(traces(span("work", { status: { code: 1 } })), {}, scope),
  ),
  http_error_status_not_set: [http({ "http.response.status_code": 503 }), http({ "http.response.status_code": 404 })],
  span_name_empty: [spans(span(" ")), spans(span("work"))],
  duplicate_span_id: [spans(span("work"), span("other work")), [spans(span("work")), spans(span("work"))]],
  trace_context_not_propagated: [
    [CALL, answer(OTHER_TRACE)],
    [answer({ parentSpanId: spanId(1) }), CALL, answer(OTHER_TRACE)],
  ],
  malformed_histogram: [buckets({ count: 2 }), buckets({})],
  genai_span_name_format: [chat({}, { name: "chat" }), chat()],
  genai_span_kind_unexpected: [chat({}, { kind: 1 }), tool({})],
  genai_expected_attribute_missing: [tool({}), [chat(), tool({ "gen_ai.tool.name": "search" })]],
  genai_operation_name_unknown: [chat({ "gen_ai.operation.name": "talk" }), chat()],
  genai_content_captured: [chat({ "gen_ai.prompt.0.content": "Hi" }), chat({ "gen_ai.prompt.name": "greeting" })],
  "RES-001": [resource({ "service.instance.id": undefined }), resource({})],
  "RES-002": [
    [resource({ "host.name": "a" }), resource({ "host.name": "b" })],
    [resource({ "host.name": "a" }), resource({ "host.name": "b", "service.instance.id": "two" })],
  ],
  "RES-003": [resource({ "k8s.pod.name": "a" }), resource({ "k8s.pod.name": "a", "k8s.pod.uid": "u" })],
  "RES-004": [having({ "service.name": "shop" }), having({ "url.path": "/" })],
  "RES-005": [resource({ "service.name": "" }), resource({})],
  "SPA-001": [many(11, { kind: 1 }), many(10, { kind: 1 })],
  "SPA-002": [
    having({}, { parentSpanId: spanId(2) }),
    [having({}, { parentSpanId: spanId(2) }), having({}, { spanId: spanId(2) })],
  ],
  "SPA-003": [spans(span("get /users/42")), spans(span("get /v2/users/:id"))],
  "SPA-004": [having({}, { kind: 3 }), having({}, { kind: 3, parentSpanId: spanId(2) })],
  "SPA-005": [21, 20].map((count) => many(count, { endTimeUnixNano: "1700000000004000000" })),
  "MET-001": [users(10_000), users(9000)],
  "MET-002": [gauge("app.load", "seconds"), gauge("app.load", "{order}/s")],
  "MET-003": [
    [gauge("app.load", "s"), gauge("app.load", "By")],
    [gauge("app.load", "s"), gauge("app.size", "By")],
  ],
  "MET-004": [2, 1].map((bound) => [histogram("app.wait", "s"), histogram("app.wait", "s", [bound])]),
  "MET-005": [gauge("app.wait_seconds", "s"), gauge("app.wait", "s")],
  "MET-006": [gauge("url.path"), gauge("url.paths")],
  "LOG-002": [sentBy(logs({ severityText: "INFO" })), event("acme.opened")],
};

async function findingsOf(requests, options = {}) {
  const odd = t.odd.namespace();
  for (const request of [requests].flat()) {
    // A malformed histogram is kept, with a warning in the reply.
    const { status, json } = await post(odd.url + EXPORTS[Object.keys(request)[0]].path, request);
    expect([status, JSON.stringify(json)]).toEqual([200, expect.stringMatching(/^{}$|"Warning: [^"]*histogram/)]);
  }
  return (await post(`${odd.url}/query/v1/findings`, options)).json;
}

test("every rule has a case", () => {
  expect(Object.keys(CASES).sort()).toEqual(RULES.map(({ id }) => id).sort());
});

test.each(Object.entries(CASES))("%s", async (id, [trips, passes]) => {
  const idsOf = async (requests) => (await findingsOf(requests, { registry, all: true })).findings.map((one) => one.id);
  expect(await idsOf(trips)).toContain(id);
  expect(await idsOf(passes)).not.toContain(id);
});

describe("with no registry", () => {
  test("well-made telemetry has no finding, and a full score", async () => {
    expect(await findingsOf(http())).toMatchObject({ holds: true, findings: [], scores: { shop: 100 } });
  });

  test.each([
    [http({ "http.response.status_code": "200" }), "type_mismatch", "violation", "Send it as int"],
    [having({ "net.peer.name": "db" }), "deprecated", "violation", "server.address"],
    [having({ "http.respnse.status_code": 200 }), "missing_attribute", "improvement", '"http.response.status_code"?'],
    [histogram(DURATION, "ms"), "unit_mismatch", "violation", 'in "s"'],
    [spans(span("order 12345")), "SPA-003", "improvement", "placeholder"],
    [
      having({ "http.request.method": "GET" }, { kind: 2 }),
      "required_attribute_not_present",
      "violation",
      "span.http.server",
    ],
    [having({}, { parentSpanId: spanId(9) }), "SPA-002", "improvement", "never came"],
    [resource({ "service.name": "unknown_service:node" }), "RES-005", "violation", "OTEL_SERVICE_NAME"],
    [having({ "server.port": null }), "type_mismatch", "violation", "It has no value."],
    [resource({ "k8s.pod.labels.app": "a" }), "deprecated", "violation", '"k8s.pod.label.app"'],
    [
      gauge("db.client.connections.usage", "1", { state: "idle" }),
      "deprecated",
      "violation",
      "db.client.connection.state",
    ],
    [having({ "http.response_time": 1 }), "missing_attribute", "information", "not a standard name"],
    [
      having({ "http.request.method": "GET", "http.response.status_code": 404 }, { kind: 3 }),
      "http_error_status_not_set",
      "improvement",
      "404",
    ],
    [buckets({ bucketCounts: [1] }), "malformed_histogram", "improvement", "1 count for 1 bound"],
    [
      buckets({ explicitBounds: [2, 1], bucketCounts: [1, 0, 0] }),
      "malformed_histogram",
      "improvement",
      "strictly increasing",
    ],
    [[CALL, answer(OTHER_TRACE)], "trace_context_not_propagated", "improvement", '"stock", began a new trace'],
  ])("a planted fault is found: %#", async (request, id, level, advice) => {
    expect((await findingsOf(request)).findings).toContainEqual(
      expect.objectContaining({ id, level, message: expect.stringContaining(advice) }),
    );
  });

  test.each([
    [
      "a common word that was once a pool's key",
      gauge("app.orders", "{order}", { state: "paid", "pool.name": "a" }),
      "deprecated",
    ],
    ["a unit of pressure", gauge("app.pressure", "mm[Hg]"), "MET-002"],
    [
      "a new trace that links to its caller",
      [CALL, answer({ ...OTHER_TRACE, links: [{ traceId: TRACE_ID, spanId: spanId(1) }] })],
      "trace_context_not_propagated",
    ],
    [
      "a new trace at another time",
      [
        CALL,
        answer({ ...OTHER_TRACE, startTimeUnixNano: "1700000009000000000", endTimeUnixNano: "1700000009100000000" }),
      ],
      "trace_context_not_propagated",
    ],
  ])("%s is no fault", async (_, requests, id) => {
    expect((await findingsOf(requests)).findings.map((one) => one.id)).not.toContain(id);
  });

  test("the types and units of generative AI are known, and breaking them fails no check that passed", async () => {
    const { holds, findings } = await findingsOf([
      chat({ "gen_ai.usage.input_tokens": "12" }, FAILED),
      gauge("gen_ai.client.token.usage", "ms"),
    ]);
    const ids = [
      "type_mismatch",
      "unit_mismatch",
      "unexpected_instrument",
      "required_attribute_not_present",
      "error_type_missing_on_error",
    ];
    expect([holds, findings.map(({ id }) => id)]).toEqual([true, expect.arrayContaining(ids)]);
  });

  test("both services are at fault if one metric has two units", async () => {
    const sent = ["s", "ms"].map((unit) =>
      sentBy(metrics({ name: "app.wait", unit, gauge: points({}) }), { "service.name": unit }),
    );
    const { findings, scores } = await findingsOf(sent);
    expect(findings.filter(({ id }) => id === "MET-003").map(({ service }) => service)).toEqual(["s", "ms"]);
    expect(scores).toEqual({ s: 94, ms: 94 });
  });

  test("a registry can show that a key is misplaced, and the score stays the same", async () => {
    const request = having({ "acme.old": 1 });
    const [without, given] = [await findingsOf(request), await findingsOf(request, { registry })];
    expect([without, given].map(({ findings }) => findings.some(({ id }) => id === "RES-004"))).toEqual([false, true]);
    expect(given.scores).toEqual(without.scores);
  });

  test("a fault is found in a record that differs from the good ones in nothing else", async () => {
    const [good, bad] = [200, "200"].map((code) =>
      span("work", { events: [{ attributes: attrs({ "http.response.status_code": code }) }] }),
    );
    expect(await findingsOf(spans(good, good, bad, good, bad))).toMatchObject({
      holds: false,
      findings: [{ id: "type_mismatch", count: 2 }],
    });
  });
});
