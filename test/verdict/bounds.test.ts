import { fromBinary, fromJson, toBinary } from "@bufbuild/protobuf";
import { between, gt, gte, lt, lte, ne } from "odd-harness";
import "odd-harness/jest";
import { ExpectRequestSchema, ExpectResponseSchema } from "../../gen/odd/v1/expect_service_pb";
import { grpcClient } from "../support/grpc";
import { untilWaiting, useHarness } from "../support/harness";
import { call, post } from "../support/http";
import { anyValue, attrs, logs, metrics, nameIs, send, span, spanId, traces } from "../support/otlp";
import { odd, run } from "../support/process";
import { failureOf, verdict } from "../support/verdicts";

const t = useHarness();
const briefly = { timeoutMs: 20 };
const query = (id: number, more = {}) => span("query", { spanId: spanId(id), parentSpanId: spanId(1), ...more });
beforeEach(() => send(t.odd, traces(span("page"), query(2), query(3, { status: { code: 2, message: "deadlock" } }))));

test.each([
  ["", true, "Found a span matching name=query."],
  ["at_least=2", true, "Found 2 spans matching name=query."],
  ["at_least=3", false, "Only 2 of 3 spans matched"],
  ["at_most=2", true, "Found 2 spans"],
  ["at_most=1", false, "Expected at most 1 span matching name=query, but found more (2)"],
  ["at_least=1&at_most=3", true, "Found 2 spans"],
  ["at_least=2&at_most=2", true, "Found exactly 2 spans"],
  ["at_most=0", false, "Expected no span matching name=query, but found 2"],
])("the bounds %j", async (bounds, holds, message) => {
  expect(await verdict(t.odd, `spans?name=query&wait_ms=20&${bounds}`)).toMatchObject({
    holds,
    count: 2,
    warnings: [],
    message: expect.stringContaining(message),
  });
});

test.each([
  [{ terms: ["name=typo"], atLeast: 0 }, "cannot fail"],
  [{ atLeast: 2, atMost: 1 }, "more than atMost"],
  [{ term: ["name=typo"] }, 'did you mean "terms"?'],
  [{ terms: "name=typo" }, "must be a list of strings"],
  [{ atMost: -1 }, "must be a whole number"],
  [{ atMost: 0.5 }, "must be a whole number"],
  [{ filters: [{ property: { nmae: {} } }] }, "filters[0].property.nmae: unknown field"],
  [{ leaks: [""] }, "a text is empty"],
  ['{"atMost": 0, "at_most": 9}', "is given twice"],
  ["{} {}", "expected the end of the text"],
])("the request %j is refused", async (body, error) => {
  const { status, json } = await post(`${t.odd.url}/query/v1/spans/expect`, body);
  expect([status, json.error]).toEqual([400, expect.stringContaining(error)]);
});

test("a question in the wrong half of the request is refused, not dropped", async () => {
  const url = `${t.odd.url}/query/v1/spans/expect`;
  expect((await post(`${url}?name=typo`, {})).status).toBe(400);
  expect((await call("GET", url, '{"terms":["name=typo"]}', { "content-length": "23" })).status).toBe(400);
  expect((await verdict(t.odd, "spans?atmost=0")).error).toContain("no such field");
});

test("one too many, just after the count was reached, fails it", async () => {
  const judging = verdict(t.odd, "spans?name=query&at_least=2&at_most=2&wait_ms=20000");
  await untilWaiting(t.odd, 1);
  await send(t.odd, traces(query(4)));
  expect(await judging).toMatchObject({ holds: false, count: 3 });
});

test("a matcher's count takes a range", async () => {
  for (const count of [lte(2), lt(3), gte(2), gt(1), between(1, 2)])
    await expect(t.odd).toHaveSpan("name=query", { count, ...briefly });
  for (const count of [lte(1), lt(2), gte(3), gt(2), between(3, 4), ne(1), lte(1.5), gte(0)])
    await failureOf(expect(t.odd).toHaveSpan("name=query", { count, ...briefly }));
});

test("all takes the terms that every signal has", async () => {
  await send(t.odd, logs({ body: anyValue("deadlock") }));
  expect(await verdict(t.odd, "all?any~deadlock&at_least=2&service=shop")).toMatchObject({ holds: true, count: 2 });
  expect((await verdict(t.odd, "all?name=query")).error).toContain("logs have no such field");
});

test.each([
  ["name=page", {}],
  ["name=pgae", {}],
  ["status=error", { atMost: 0 }],
  ["name=query", { atLeast: 1, atMost: 1 }],
])("curl -f, gRPC, Connect, odd expect and the matcher agree on %s %j", async (term, { atLeast, atMost }) => {
  const bounds = Object.entries({ at_least: atLeast, at_most: atMost }).filter(([, bound]) => bound !== undefined);
  const request = { signal: "spans", terms: [term], atLeast, atMost, waitMs: 20 };
  const url = `${t.odd.url}/query/v1/spans/expect?${term}&wait_ms=20&${bounds.map((pair) => pair.join("=")).join("&")}`;
  const curl = await run("curl", ["-s", "--fail-with-body", "-HAccept: text/plain", url]);
  const expected = { holds: curl.code === 0, message: curl.stdout.trimEnd() };
  const client = grpcClient(t.odd.url, "odd.v1.ExpectService");
  expect(
    await client
      .unary("Expect", request)
      .finally(client.close)
      .then((reply) => ({ holds: false, ...reply })),
  ).toMatchObject(expected);
  expect({ holds: false, ...(await post(`${t.odd.url}/odd.v1.ExpectService/Expect`, request)).json }).toMatchObject(
    expected,
  );
  const flags = bounds.flatMap(([name, bound]) => [`--${name.replace("_", "-")}`, String(bound)]);
  const command = await odd(["expect", "spans", term, "--timeout", "20ms", "--url", t.odd.url, ...flags]);
  expect({ holds: command.code === 0, message: (command.stdout + command.stderr).trimEnd() }).toEqual(expected);
  const matcher = expect(t.odd).toHaveSpan(term, { count: atMost, ...briefly });
  expect(
    await matcher.then(
      () => "passed",
      ({ message }) => message,
    ),
  ).toBe(expected.holds ? "passed" : expected.message);
});

test("the service takes filter messages, in binary and in JSON", async () => {
  const url = `${t.odd.url}/odd.v1.ExpectService/Expect`;
  const request = { signal: "spans", filters: [nameIs("query")], waitMs: 0 };
  const binary = await post(url, toBinary(ExpectRequestSchema, fromJson(ExpectRequestSchema, request)), {
    "content-type": "application/proto",
  });
  expect(fromBinary(ExpectResponseSchema, binary.body)).toMatchObject({ holds: true, count: 2 });
  expect((await post(url, request)).json).toMatchObject({ holds: true, count: 2 });
  expect((await post(url, { signal: "span" })).json).toMatchObject({ code: "invalid_argument" });
});

describe("a failure shows", () => {
  const messageOf = async (question: string) => (await verdict(t.odd, `${question}&wait_ms=0`)).message;

  test("each record on a line, with the value that decided it", async () => {
    await send(
      t.odd,
      traces(...Array(3).fill(query(5, { status: { code: 2 }, attributes: attrs({ db: { rows: [1, 70] } }) }))),
    );
    expect(
      `${await messageOf("spans?status=error&at_most=0")}\n${await messageOf("spans?attr.db.rows=70&duration>1ms&at_most=0")}`,
    ).toMatchInlineSnapshot(`
     "Expected no span matching status=error, but found 4:
       "query" from shop, trace 5b8efff7…: status is error
         status message: "deadlock"
       "query" from shop, trace 5b8efff7…: status is error (3 times)
     Expected no span matching attr.db.rows=70 duration>1ms, but found 3:
       "query" from shop, trace 5b8efff7…: attr.db.rows[1] is 70; duration is 250 ms (3 times)"
    `);
  });

  test("the trace, where relatives matter", async () => {
    expect(
      `${await messageOf("spans?name=page&child.name=cache")}\n${await messageOf("spans?child.status=error&at_most=0")}`,
    ).toMatchInlineSnapshot(`
     "No span matched name=page child.name=cache (3 spans seen).
     Closest: "page" from shop, trace 5b8efff7…
       ✓ name=page
       ✗ child.name=cache   it is "query"
     Its trace (5b8efff7…, 3 spans):
     → "page" from shop
         "query" from shop
         "query" from shop, error
     Next: "query" from shop, trace 5b8efff7…
       ✗ name=page          it is "query"
       ✗ child.name=cache   it is missing
     Expected no span matching child.status=error, but found 1:
       "page" from shop, trace 5b8efff7…
     Its trace (5b8efff7…, 3 spans):
     → "page" from shop
         "query" from shop
         "query" from shop, error"
    `);
  });

  test("the data point in question, however many there are", async () => {
    const point = (attributes: object, asInt: number) => ({ attributes: attrs(attributes), asInt });
    const dataPoints = [
      ...Array.from({ length: 500 }, (_, i) => point({ page: `p${i}` }, 1)),
      point({ overflow: true }, 7),
    ];
    await send(t.odd, metrics({ name: "hits", sum: { aggregationTemporality: 2, dataPoints } }));
    expect(
      `${await messageOf("metrics?attr.page=p499&value=2")}\n${await messageOf("metrics?attr.overflow&at_most=0")}`,
    ).toMatchInlineSnapshot(`
     "No metric matched attr.page=p499 value=2 (1 metric seen).
     Closest: "hits" from shop
       ✗ attr.page=p499 value=2   value is 1 at {page="p499"}
     Expected no metric matching attr.overflow, but found 1:
       "hits" from shop: the point {overflow=true} is 7"
    `);
  });

  test("that points are deltas", async () => {
    await send(t.odd, metrics({ name: "orders", sum: { aggregationTemporality: 1, dataPoints: [{ asInt: 2 }] } }));
    expect(await messageOf("metrics?value=5")).toContain("These points are deltas");
  });
});

test("a POST whose body is empty is refused, and does not ask for any record at all", async () => {
  await send(t.odd, traces(span("a")));
  expect((await post(`${t.odd.url}/query/v1/spans/expect`, "")).json.error).toContain("The body is empty");
});
