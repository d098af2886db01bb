import { spanIn } from "../support/captures";
import { baselineOf, changesOf } from "../support/baselines";
import { sentBy } from "../support/conventions";
import { useHarness } from "../support/harness";
import { get, post } from "../support/http";
import { anyValue, attrs, logs, metrics, send, span, spanId, TRACE_ID, traces } from "../support/otlp";

const t = useHarness();
const FAILED = { status: { code: 2 } };
const having = (name, attributes = {}, more = {}) =>
  sentBy(traces(span(name, { kind: 2, attributes: attrs(attributes), ...more })));
const pointsOf = (...lists) => (lists.length > 0 ? lists : [{}]).map((list) => ({ asInt: 1, attributes: attrs(list) }));
const counter = (name, { unit = "", temporality = 2 } = {}, ...lists) =>
  sentBy(
    metrics({
      name,
      unit,
      sum: { aggregationTemporality: temporality, isMonotonic: true, dataPoints: pointsOf(...lists) },
    }),
  );
const histogram = (name, unit, explicitBounds = [1]) =>
  sentBy(
    metrics({
      name,
      unit,
      histogram: { aggregationTemporality: 2, dataPoints: [{ count: 1, bucketCounts: [1, 0], explicitBounds }] },
    }),
  );
const of = (service, request) => sentBy(request, { "service.name": service });
const linesOf = async (requests) =>
  (await baselineOf(t.root, requests)).split("\n").filter((line) => /^ +(?!resource service)\w/.test(line));

/** Each change as a line of the report, with ! before one that is breaking. */
async function reportOn(before, after, options?) {
  const changes = changesOf(await baselineOf(t.root, before), await baselineOf(t.root, after), options);
  return changes.map(({ breaking, kind, message }) => `${breaking ? "!" : ""}${kind} ${message}`);
}

describe("what it holds", () => {
  test("names lose their ports, ids and values, and keys their indexes and suffixes", async () => {
    const keys = {
      "llm.messages.0.role": "a",
      "llm.messages.12.role": "b",
      "http.request.header.x-user": ["c"],
      "items[3]": 1.5,
    };
    expect(
      await linesOf([
        having("GET /orders/42?user=ann", keys),
        having("GET /orders/7c9e6679-7425-40de-944b-e07fc1f90ae7?q=1", { ...keys, "items[3]": 2 }),
        having("call localhost:50123 for ann@example.com"),
      ]),
    ).toEqual([
      '  span "GET /orders/{id}?{query}" kind=server',
      "    attribute http.request.header.* type=string[]",
      "    attribute items[*] type=number",
      "    attribute llm.messages.*.role type=string",
      '  span "call localhost:{port} for {email}" kind=server',
    ]);
  });

  test("what depends on luck is optional", async () => {
    const exception = { events: [{ name: "exception", attributes: attrs({ "exception.type": "E" }) }] };
    expect(
      await linesOf([
        having("work", { always: 1, sometimes: 1 }),
        having("work", { always: 1, "error.type": "E" }, { ...FAILED, ...exception }),
        having("only fails", { reason: "x" }, FAILED),
        having("tcp.connect"),
        counter("v8js.gc.duration"),
        sentBy(logs({ severityNumber: 17 }), { "host.name": "a" }, "alarms"),
      ]),
    ).toEqual([
      "  resource host.name type=string optional",
      '  span "only fails" kind=server',
      "    attribute reason type=string optional",
      "  span tcp.connect kind=server optional",
      "  span work kind=server",
      "    attribute always type=number",
      "    attribute error.type type=string optional",
      "    attribute sometimes type=number optional",
      "    event exception optional",
      "      attribute exception.type type=string optional",
      '  metric v8js.gc.duration instrument=counter unit="" temporality=cumulative optional',
      "  log alarms optional",
    ]);
  });

  test("a service calls those whose spans are under or linked to its own, whichever arrives first", async () => {
    const requests = [
      of("gateway", having("call", {}, { kind: 3 })),
      of("stock", having("serve", {}, { spanId: spanId(2), parentSpanId: spanId(1) })),
      of(
        "mailer",
        having("consume", {}, { kind: 5, traceId: "ab".repeat(16), links: [{ traceId: TRACE_ID, spanId: spanId(1) }] }),
      ),
    ];
    const text = await baselineOf(t.root, requests);
    expect(text.match(/^service.*|calls.*/gm)).toEqual([
      "service gateway",
      "calls mailer",
      "calls stock",
      "service mailer",
      "service stock",
    ]);
    expect(await baselineOf(t.root, requests.toReversed())).toBe(text);
  });

  test("a call is found though 49,000 spans arrive between its two sides, when more than that have gone before", async () => {
    const others = (first) =>
      sentBy(
        traces(
          ...Array.from({ length: 49_000 }, (_, i) => ({
            traceId: TRACE_ID,
            spanId: spanId(first + i),
            name: "other",
          })),
        ),
      );
    const answer = of("stock", having("serve", {}, { spanId: spanId(2), parentSpanId: spanId(1) }));
    expect(await baselineOf(t.root, [others(10), of("gateway", having("call")), others(50_000), answer])).toContain(
      "calls stock",
    );
  });

  test("any name survives being written and read, and cannot forge a line", async () => {
    const names = [
      "optional",
      "a=b",
      '"',
      "#x",
      "é \u202e\u0000",
      "end\n  span forged kind=server",
      "<<<<<<< HEAD",
      "",
      "'q'",
    ];
    const text = await baselineOf(
      t.root,
      names.map((name) => of(name || "x", having(name, { [name || "x"]: 1 }))),
    );
    expect(changesOf(text, text)).toEqual([]);
    const added = changesOf(await baselineOf(t.root, having("other")), text).filter(({ kind }) => kind === "added");
    expect(added.map(({ subject }) => subject).sort()).toEqual(names.map((name) => name || "x").sort());
  });

  test("too many names are one line and a warning, in whatever order they come", async () => {
    const letters = (n) => [...n.toString(26)].map((digit) => String.fromCharCode(97 + parseInt(digit, 26))).join("");
    const many = Array.from({ length: 2001 }, (_, i) => span(`job ${letters(i)}`, { kind: 1 }));
    await send(t.odd, sentBy(traces(...many, span("GET", { kind: 2 }))));
    const { json } = await get(`${t.odd.url}/query/v1/baseline`, { accept: "application/json" });
    expect(json.baseline.match(/span .*/g)).toEqual(["span * kind=internal names=too-many", "span GET kind=server"]);
    expect(json.doubts).toEqual([
      {
        code: "too-many-names",
        message: expect.stringMatching(/^The service shop has more than 2,000 internal span names, such as "job /),
      },
    ]);
    expect(await baselineOf(t.root, sentBy(traces(span("GET", { kind: 2 }), ...many.toReversed())))).toBe(
      json.baseline,
    );
    expect(
      changesOf(await baselineOf(t.root, sentBy(traces(many[0], span("GET", { kind: 2 })))), json.baseline),
    ).toMatchObject([{ kind: "changed", breaking: true, message: expect.stringContaining("too many to compare") }]);
  });

  test("a capture's has only its own records, and none is made of nothing or past a refused export", async () => {
    const route = `${t.odd.url}/query/v1/baseline`;
    expect(await get(route)).toMatchObject({ status: 422, text: expect.stringContaining("No baseline can be made") });
    await using c = await t.odd.capture();
    await send(t.odd, sentBy(traces(spanIn(c, "mine"), spanIn({}, "another test's"))));
    expect((await get(`${route}?capture=${c.id}&wait_ms=2000`)).text.match(/span \S+/g)).toEqual(["span mine"]);
    expect((await get(`${route}?allow=deprecated`)).json.error).toMatch(/goes with check/);
    await post(`${t.odd.url}/v1/traces`, "{");
    expect((await get(route)).status).toBe(422);
  });
});

describe("what has changed", () => {
  const log = (scope, eventName, attributes = {}) =>
    sentBy(logs({ eventName, body: anyValue("x"), attributes: attrs(attributes) }), {}, scope);
  const call = (caller, callee) => [
    of(caller, having("call")),
    of(callee, having("serve", {}, { spanId: spanId(2), parentSpanId: spanId(1) })),
  ];

  test.each([
    [
      "a kind",
      having("work"),
      having("work", {}, { kind: 3 }),
      ['!changed span "work", its kind from server to client'],
    ],
    [
      "a type",
      having("a", { n: 1 }),
      having("a", { n: "1" }),
      ['!changed attribute n, its type from number to string, on span "a"'],
    ],
    [
      "an int for a double, no value, or no element",
      having("a", { n: 1, o: "x", p: ["x"] }),
      having("a", { n: 1.5, o: null, p: [] }),
      [],
    ],
    [
      "an instrument",
      counter("m"),
      histogram("m", ""),
      ["!changed metric m, its instrument from counter to histogram"],
    ],
    ["buckets", histogram("m", "s"), histogram("m", "s", [2]), ["changed metric m, its bounds from 1 to 2"]],
    [
      "a temporality",
      counter("m"),
      counter("m", { temporality: 1 }),
      ["!changed metric m, its temporality from cumulative to delta"],
    ],
    [
      "every temporality",
      [counter("m"), counter("n")],
      ["m", "n"].map((name) => counter(name, { temporality: 1 })),
      ["!changed temporality from cumulative to delta, on 2 metrics"],
    ],
    [
      "a standard metric",
      histogram("http.server.duration", "ms"),
      histogram("http.server.request.duration", "s", [2]),
      ["!renamed metric http.server.duration → http.server.request.duration, and its unit from ms to s"],
    ],
    [
      "one key in many places",
      [
        having("a", { "http.method": "GET" }),
        having("b", { "http.method": "GET" }),
        counter("m", {}, { "http.method": "GET" }),
      ],
      [
        having("a", { "http.request.method": "GET" }),
        having("b", { "http.request.method": "GET" }),
        counter("m", {}, { "http.request.method": "GET" }),
      ],
      ["!renamed attribute http.method → http.request.method, on 2 spans and 1 metric"],
    ],
    [
      "a downgrade",
      having("a", { "url.full": "x" }),
      having("a", { "http.url": "x" }),
      ['!renamed attribute url.full → http.url, on span "a"'],
    ],
    [
      "a key whose successor depends on the side",
      having("a", { "net.peer.name": "x" }),
      having("a", { "server.address": "x", "client.address": "x" }),
      ['!renamed attribute net.peer.name → client.address, on span "a"', 'added attribute server.address, on span "a"'],
    ],
    [
      "a key's spelling",
      having("a", { "order.id": 1 }),
      having("a", { orderId: "1" }),
      ['!renamed attribute order.id → orderId, and its type from number to string, on span "a"'],
    ],
    [
      "an optional key's name",
      [having("a", { "user.tier": 1 }), having("a")],
      [having("a", { "app.user.tier": 1 }), having("a")],
      ['!renamed attribute user.tier → app.user.tier, on span "a"'],
    ],
    [
      "two names that only share a word",
      having("GET /users"),
      having("GET /orders"),
      ['!removed span "GET /users"', 'added span "GET /orders"'],
    ],
    [
      "a name with two equal candidates",
      having("GET"),
      [having("GET /a"), having("GET /b")],
      ['!removed span "GET"', 'added span "GET /a"', 'added span "GET /b"'],
    ],
    [
      "a span's name and its key",
      having("GET /cart", { n: 1 }),
      having("GET /carts"),
      ['!renamed span "GET /cart" → "GET /carts"', '!removed attribute n, on span "GET /carts"'],
    ],
    [
      "an event's key",
      having("a", {}, { events: [{ name: "retry", attributes: attrs({ n: 1 }) }] }),
      having("a", {}, { events: [{ name: "retry" }] }),
      ['!removed attribute n, on event "retry" of span "a"'],
    ],
    [
      "a log's event",
      log("app", "order.placed"),
      log("app", "order_placed"),
      ['!renamed log scope app with the event "order.placed" → app with the event "order_placed"'],
    ],
    [
      "a resource's key",
      sentBy(having("a"), { team: "x", "host.name": "a" }),
      sentBy(having("a"), { "container.id": "b" }),
      ["!removed resource attribute team"],
    ],
    [
      "a service's name",
      call("gateway", "stock"),
      call("gateway", "warehouse"),
      ["!renamed service stock → warehouse"],
    ],
    [
      "a lost context",
      call("gateway", "stock"),
      [of("gateway", having("call")), of("stock", having("serve", {}, { spanId: spanId(2) }))],
      ["!removed calls to stock"],
    ],
    [
      "a key that some records have lost",
      having("a", { n: 1 }),
      [having("a", { n: 1 }), having("a")],
      ['changed attribute n, which is now only on some records, on span "a"'],
    ],
    [
      "only luck",
      [having("a", { n: 1 }), having("a"), having("dns.lookup")],
      [having("a"), having("tls.connect"), counter("jvm.gc.duration")],
      [],
    ],
  ])("%s", async (_, before, after, lines) => {
    expect(await reportOn(before, after)).toEqual(lines);
  });

  test.each([
    [true, "path", ["/orders/42"]],
    [true, "cart", ["7c9e6679-7425-40de-944b-e07fc1f90ae7"]],
    [true, "user.id", [7]],
    [true, "url.path", ["/cart"]],
    [true, "name", Array.from({ length: 100 }, (_, i) => `n${i}`)],
    [false, "http.route", ["/orders/{id}", "/v2/cart"]],
    [false, "peer", ["db:5432", "2026", "1.30.1"]],
    [false, "server.port", [50123]],
  ])("a new attribute of a metric is breaking (%s) if it is %s", async (isBreaking, key, values) => {
    const after = counter("m", {}, ...values.map((value) => ({ [key]: value })));
    const line = isBreaking
      ? `!added attribute ${key}, whose values look unbounded, on metric m`
      : `added attribute ${key}, on metric m`;
    expect(await reportOn(counter("m"), after)).toEqual([line]);
  });

  test("an unbounded attribute is breaking on a new metric too", async () => {
    expect(await reportOn(counter("m"), [counter("m"), counter("visits", {}, { "user.id": 7, tier: "gold" })])).toEqual(
      ["!added attribute user.id, whose values look unbounded, on metric visits", "added metric visits"],
    );
  });

  test("in a partial run, what was not seen is no change, and what was seen is still compared", async () => {
    const before = [
      having("a", { n: 1 }),
      having("GET /cart"),
      counter("m"),
      log("app", ""),
      histogram("http.server.duration", "ms"),
      ...call("gateway", "stock"),
    ];
    const after = [having("a"), having("GET /cart/items"), histogram("http.server.request.duration", "ms")];
    expect(await reportOn(before, after, { isPartial: true })).toEqual([
      "!renamed metric http.server.duration → http.server.request.duration",
      '!removed attribute n, on span "a"',
      'added span "GET /cart/items"',
    ]);
  });
});
