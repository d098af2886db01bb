import { sleep, untilWaiting, useHarness, withHarness } from "../support/harness";
import { call, get, post } from "../support/http";
import {
  anyValue,
  attrs,
  logs,
  nameIs,
  namesOf,
  send,
  SNAPSHOT,
  span,
  spanId,
  TRACE_ID,
  traces,
} from "../support/otlp";

const t = useHarness();
const url = (rest = "") => `${t.odd.url}/query/v1/spans${rest}`;
const outline = ({ json }) => ({
  names: json.items.map((item) => item.span.name),
  count: json.count,
  truncated: json.truncated,
});

describe("take and duration", () => {
  beforeEach(() => send(t.odd, traces(span("a"), span("b"))));

  test.each([
    [{}, ["a"], true],
    [{ take: {} }, ["a"], true],
    [{ take: { takeExact: { count: 2 } } }, ["a", "b"], true],
    [{ take: { takeExact: { count: 0 } } }, [], true],
    [{ take: { takeExact: { count: 3 } }, duration: { milliseconds: 20 } }, ["a", "b"], false],
    [{ filters: [nameIs("c")], duration: { milliseconds: 20 } }, [], false],
    [SNAPSHOT, ["a", "b"], false],
    ["", ["a"], true],
  ])("%j", async (request, names, truncated) => {
    expect(outline(await post(url(), request))).toEqual({ names, count: names.length, truncated });
  });

  test.each([
    [{ filters: [nameIs("c")] }, ["c"]],
    [{ take: { takeExact: { count: 3 } } }, ["a", "b", "c"]],
    [{ take: { takeAll: {} }, duration: { milliseconds: 700 } }, ["a", "b", "c", "d"]],
  ])("%j waits, also through a reset", async (request, names) => {
    const reply = post(url(), request);
    await untilWaiting(t.odd, 1);
    expect((await call("DELETE", url())).status).toBe(204);
    await send(t.odd, traces(span("c"), span("d")));
    expect(outline(await reply).names).toEqual(names);
  });

  test.each([
    ["", ["a"]],
    ["?take=all", ["a", "b"]],
    ["?take=2", ["a", "b"]],
    ["?name=c", []],
    ["?take=all&last=1", ["b"]],
  ])("GET %s", async (search, names) => {
    expect(outline(await get(url(search))).names).toEqual(names);
  });

  test("a cursor gives only what came since", async () => {
    const { cursor, ids } = (await get(url("?take=all&after=0"))).json;
    await send(t.odd, traces(span("c")));
    const next = await get(url(`?take=all&after=${cursor}`));
    expect(outline(next).names).toEqual(["c"]);
    expect(new Set([...ids, ...next.json.ids]).size).toBe(3);
  });

  test("a miss after a cursor is explained on request, by what came since", async () => {
    const { cursor } = (await get(url("?take=all&after=0"))).json;
    await send(t.odd, traces(span("c")));
    const miss = (more: string) => get(url(`?name=a&take=all&after=${cursor}${more}`));
    expect((await miss("")).json).not.toHaveProperty("explanation");
    expect((await miss("&explain=true")).json.explanation).toMatchObject({
      seen: 1,
      nearest: [{ summary: expect.stringContaining('"c"') }],
    });
    expect((await miss("&explain=yes")).status).toBe(400);
    expect((await get(url("?name=z&explain=false"))).json).toEqual({ items: [], count: 0, truncated: false });
  });

  test("a stream is NDJSON, or server-sent events by Accept", async () => {
    const lines = await get(url("/stream?wait_ms=0&format=plain"));
    expect(lines.headers["content-type"]).toMatch(/^application\/x-ndjson/);
    expect(
      namesOf(
        lines.text
          .trim()
          .split("\n")
          .map((line) => JSON.parse(line)),
      ),
    ).toEqual(["a", "b"]);
    const events = await post(url("/stream"), {}, { accept: "text/event-stream" });
    expect(events.text).toMatch(/^: open\n\ndata: {"span":.*"name":"a".*}\n\nevent: end\ndata: {}\n\n$/);
  });

  test("what `curl -d` calls a form is read as JSON", async () => {
    const reply = await post(
      url(),
      { filters: [nameIs("b")] },
      { "content-type": "application/x-www-form-urlencoded" },
    );
    expect(outline(reply).names).toEqual(["b"]);
  });
});

test("the cache is read to its end, however short the duration", async () => {
  await send(t.odd, traces(...Array(40_000).fill(span("hay")), span("pin")));
  expect(outline(await post(url(), { filters: [nameIs("pin")], duration: { milliseconds: 1 } })).names).toEqual([
    "pin",
  ]);
});

test("an expired record is never returned, even before the cleanup has run", () =>
  withHarness({ cacheExpirationMs: 50, cacheCleanupIntervalMs: 3_600_000 }, async (odd) => {
    await send(odd, traces(span("old")));
    await sleep(80);
    expect(await odd.spans.findAll()).toEqual([]);
  }));

test("with exports racing the start of queries, no record is missed or repeated", async () => {
  const [senders, rounds, size] = [4, 25, 40];
  const queries = [];
  await Promise.all(
    Array.from({ length: senders }, async (_, sender) => {
      for (let round = 0; round < rounds; round++) {
        if (round % 3 === 0)
          queries.push(t.odd.spans.findAll({}, { count: senders * rounds * size, timeoutMs: 25_000 }).then(namesOf));
        await send(t.odd, traces(...Array.from({ length: size }, (_, i) => span(`${sender}.${round}.${i}`))));
      }
    }),
  );
  const all = namesOf(await t.odd.spans.findAll());
  expect(new Set(all).size).toBe(senders * rounds * size);
  for (const names of await Promise.all(queries)) expect(names.join()).toBe(all.join());
});

describe("relatives", () => {
  const [root, middle, leaf] = ["root", "middle", "leaf"].map((name, i) =>
    span(name, { spanId: spanId(i + 1), parentSpanId: i ? spanId(i) : "" }),
  );

  test("a waiting query matches once the relative arrives, and only once", async () => {
    const found = t.odd.spans.findAll("name=leaf ancestor.name=root", { timeoutMs: 700 });
    await untilWaiting(t.odd, 1);
    for (const sent of [leaf, root, middle, root]) await send(t.odd, traces(sent));
    expect(namesOf(await found)).toEqual(["leaf"]);
  });

  test("that a span has no such relative is judged when the wait is over", async () => {
    await send(t.odd, traces(root));
    const childless = t.odd.spans.findAll({ not: { child: { name: /./ } } }, { timeoutMs: 500 });
    await untilWaiting(t.odd, 1);
    await send(t.odd, traces(middle));
    expect(namesOf(await childless)).toEqual(["middle"]);
  });

  test("a relative that was reset, or is in another namespace, does not count", async () => {
    await t.root.reset();
    await send(t.odd, traces(middle));
    const found = t.root.spans.findAll("parent.name=root", { timeoutMs: 500 });
    await untilWaiting(t.root, 1);
    await send(t.root.namespace("elsewhere"), traces(root));
    await t.odd.reset();
    await send(t.odd, traces(root));
    expect(await found).toEqual([]);
  });
});

describe("queries that cannot mean anything", () => {
  const name = (property: object) => ({ filters: [{ property: { name: property } }] });
  const or = (levels: number) => (levels === 0 ? nameIs("a") : { or: { filters: [or(levels - 1)] } });
  const map = (levels: number) =>
    levels === 0 ? { exists: true } : { kvlistValue: { values: [{ key: "in", value: map(levels - 1) }] } };
  const under = (value: object) => ({ property: { attributes: { values: [{ key: "k", value }] } } });

  test.each([
    [{ filters: [{ property: { nmae: {} } }] }, 'filters[0].property.nmae: unknown field; did you mean "name"?'],
    [name({ compare: "a" }), "filters[0].property.name.compareAs: is not set"],
    [name({ compareAs: 77, compare: "a" }), "filters[0].property.name.compareAs: has no value 77"],
    [name({ compareAs: "STRING_COMPARE_AS_TYPE_EQUAL" }), 'did you mean "STRING_COMPARE_AS_TYPE_EQUALS"?'],
    [name({ compareAs: 3 }), "filters[0].property.name.compare: is not set"],
    [name({ compareAs: 100, compare: "(?=a)" }), "is not an RE2 regular expression"],
    [{ filters: [{}] }, "filters[0]: is empty"],
    [
      { filters: [nameIs("a"), { or: { filters: [{ property: { event: {} } }] } }] },
      "filters[1].or.filters[0].property.event: is empty",
    ],
    [{ filters: [{ or: {} }] }, "filters[0].or: is empty"],
    [{ filters: [{ resource: { attributes: {} } }] }, "filters[0].resource.attributes: is empty"],
    [{ filters: [under({})] }, "attributes.values[0].value: is empty"],
    [{ filters: [{ property: { kind: { compareAs: 100, compare: 1 } } }] }, "only severity has one"],
    [{ filters: [{ ...nameIs("a"), not: nameIs("b") }] }, "filters[0].not: cannot be set beside"],
    [`{"filters": [${JSON.stringify(nameIs("a"))}], "filters": [{}]}`, "filters: is given twice"],
    [{ filters: [{ property: { traceId: { compareAs: 2, compare: "oops" } } }] }, "must be 32 hex digits"],
    [{ take: { takeExact: { count: -1 } } }, "take.takeExact.count: is -1"],
    [{ duration: { milliseconds: -1 } }, "duration.milliseconds: is -1"],
    [{ filters: [{ not: { child: { filters: [nameIs("a")] } } }] }, "duration: is needed"],
    [{ filters: [or(65)] }, "nests deeper than 64 levels"],
    [{ filters: [or(500)] }, "nests deeper than 64 levels"],
    [{ filters: [under(map(65))] }, "nests deeper than 64 levels"],
    ["{} {}", "expected the end of the text"],
  ])("%#", async (request, error) => {
    expect(await post(url(), request)).toMatchObject({ status: 400, json: { error: expect.stringContaining(error) } });
  });

  test("64 levels of filters around 64 levels of values do mean something", async () => {
    const deep = (levels: number) => (levels === 0 ? 1 : { in: deep(levels - 1) });
    const wrap = (levels: number) => (levels === 0 ? under(map(64)) : { or: { filters: [wrap(levels - 1)] } });
    await send(
      t.odd,
      traces(
        span("shallow", { attributes: attrs({ k: deep(63) }) }),
        span("deep", { attributes: attrs({ k: deep(64) }) }),
      ),
    );
    expect(outline(await post(url(), { ...SNAPSHOT, filters: [wrap(64)] })).names).toEqual(["deep"]);
  });

  test.each([
    ["GET", "/query/v1/traces", undefined, 404, 'did you mean "spans"?'],
    ["GET", "/query/v1/spans?wait_ms=60001", undefined, 400, "from 0 to 60000"],
    ["GET", "/query/v1/spans?take=-1", undefined, 400, "first, all, or a whole number"],
    ["GET", "/query/v1/spans?take=1&take=2", undefined, 400, "given twice"],
    ["GET", "/query/v1/spans?format=plan", undefined, 400, 'did you mean "plain"?'],
    ["GET", "/query/v1/spans?name=100%", undefined, 400, "%25"],
    ["POST", "/query/v1/spans?name=a", "application/json", 400, "Use GET for terms"],
    ["POST", "/query/v1/spans", "text/plain", 415, "application/json"],
    ["DELETE", "/query/v1/spans?name=a", undefined, 400, "takes no terms"],
  ])("%s %s", async (method, path, type, status, error) => {
    const reply = await call(method, t.odd.url + path, type && "{}", type ? { "content-type": type } : {});
    expect(reply).toMatchObject({ status, json: { error: expect.stringContaining(error) } });
  });
});

test("a pattern that would take a backtracking engine for ever gets its answer", async () => {
  await send(t.odd, traces(span(`${"a".repeat(5000)}!`)));
  expect(await t.odd.spans.findAll({ name: /^(a+)+$/ })).toEqual([]);
});

test("items are proto3 JSON; plain items have hex ids, and keep a key such as __proto__", async () => {
  await send(t.odd, traces(span("a", { kind: 2, attributes: [{ key: "__proto__", value: anyValue({ x: 1 }) }] })));
  expect((await get(url())).json.items[0].span).toMatchObject({
    kind: "SPAN_KIND_SERVER",
    traceId: Buffer.from(TRACE_ID, "hex").toString("base64"),
  });
  const plain = await get(url("?format=plain"));
  expect(plain.json.items[0]).toMatchObject({ traceId: TRACE_ID, kind: "server", status: "unset", durationMs: 250 });
  expect(plain.text).toContain('"attributes":{"__proto__":{"x":1}}');
});

describe("namespaces", () => {
  test("twenty that export the same span name at once each see only their own, and a reset leaves the rest", async () => {
    const views = Array.from({ length: 20 }, () => t.root.namespace());
    const waiting = views.map((view) => view.spans.find({ name: "same" }));
    await Promise.all(views.map((view, owner) => send(view, traces(span("same", { attributes: attrs({ owner }) })))));
    expect((await Promise.all(waiting)).map(({ attributes }) => attributes.owner)).toEqual(
      views.map((_, owner) => owner),
    );
    await views[7].reset();
    const left = await Promise.all(views.map((view) => view.spans.findAll()));
    expect(left.map((spans) => spans.map(({ attributes }) => attributes.owner))).toEqual(
      views.map((_, owner) => (owner === 7 ? [] : [owner])),
    );
    expect(await t.root.spans.findAll({ name: "same" })).toHaveLength(19);
  });

  test("any base path is one, and a header names the same one", async () => {
    const view = t.root.namespace("api/é 1%/otlp");
    await send(view, logs({ body: anyValue("here") }));
    const header = decodeURIComponent(view.env().OTEL_EXPORTER_OTLP_HEADERS.split("=")[1]);
    expect((await get(`${t.root.url}/query/v1/logs`, { "x-odd-namespace": header })).json.count).toBe(1);
    expect(await t.root.namespace("api").logs.findAll()).toEqual([]);
  });

  test("a reserved word, or two names that disagree, are refused", async () => {
    expect((await get(`${t.root.url}/query/v1/logs`, { "x-odd-namespace": "v1/x" })).status).toBe(400);
    expect((await post(`${t.root.url}/control/x/v1/logs`, {})).status).toBe(404);
    expect((await get(url(), { "x-odd-namespace": "other" })).json.error).toMatch(/names the namespace/);
    expect(() => t.root.namespace("")).toThrow("needs a name");
  });
});
