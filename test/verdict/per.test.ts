import { gte, lte } from "odd-harness";
import "odd-harness/jest";
import { Dice } from "../model/generate";
import { spanIn } from "../support/captures";
import { grpcClient } from "../support/grpc";
import { sleep, useHarness } from "../support/harness";
import { anyValue, attrs, logs, metrics, send, span, spanId, traces } from "../support/otlp";
import { odd } from "../support/process";
import { failureOf, verdict } from "../support/verdicts";

const t = useHarness();
const ONCE = { count: lte(1), per: "attr.db.query.text" };
const now = { timeoutMs: 0 };
const statement = (text: string) => ({ kind: 3, attributes: attrs({ "db.query.text": text }) });
const queries = (...texts: string[]) =>
  texts.map((text, i) => span("main", { spanId: spanId(i + 1), ...statement(text) }));

test("a failure lists the values that repeat, most first, whichever way it is asked", async () => {
  await send(t.odd, traces(...queries("A", "B", "B", "C", "C", "C"), span("GET", { kind: 3 })));
  const message = await failureOf(expect(t.odd).toHaveSpan({ kind: "client" }, { ...ONCE, ...now }));
  expect(message).toMatchInlineSnapshot(`
   "Expected at most 1 span matching kind=client per attr.db.query.text, but found more for 2 values:
     3 times: "C"
       first in "main" from shop, trace 5b8efff7…
     2 times: "B"
       first in "main" from shop, trace 5b8efff7…"
  `);
  expect((await verdict(t.odd, "spans?kind=client&at_most=1&per=attr.db.query.text&wait_ms=0")).message).toBe(message);
  const flags = ["--at-most", "1", "--per", ONCE.per, "--timeout", "0", "--url", t.odd.url];
  expect(await odd(["expect", "spans", "kind=client", ...flags])).toMatchObject({ code: 1, stderr: `${message}\n` });
  const client = grpcClient(t.odd.url, "odd.v1.ExpectService");
  const request = { signal: "spans", terms: ["kind=client"], atMost: 1, per: ONCE.per, waitMs: 0 };
  expect((await client.unary("Expect", request).finally(client.close)).message).toBe(message);
  await expect(t.odd).toHaveSpan({ kind: "client" }, { ...ONCE, count: lte(3), ...now });
});

test("on random spans, it agrees with counting them by hand", async () => {
  const dice = new Dice(Number(process.env.SEED ?? 20_261_220));
  const READERS = {
    name: ({ name }) => [name],
    kind: ({ kind }) => [kind],
    parent_span_id: ({ parentSpanId }) => [parentSpanId],
    event: ({ events }) => events.map(({ name }) => name),
    "attr.k": ({ value }) => [value === undefined ? "" : JSON.stringify(value).replaceAll('"', "")],
  };
  const outcomes = new Set();
  for (let round = 0; round < 30; round++) {
    const view = t.root.namespace();
    const spans = dice.list(1, 6, () => ({
      name: dice.pick(["a", "b", "c"]),
      kind: dice.below(3),
      parentSpanId: dice.pick(["", spanId(7), spanId(8)]),
      events: dice.list(0, 2, () => ({ name: dice.pick(["x", "y"]) })),
      value: dice.pick([undefined, 200, "200", [1], [2], `${"long".repeat(100)}1`, `${"long".repeat(100)}2`]),
    }));
    const attributesOf = (k) => (k === undefined ? [] : attrs({ k }));
    await send(
      view,
      traces(...spans.map(({ value, ...more }) => span("", { ...more, attributes: attributesOf(value) }))),
    );
    for (const [per, read] of Object.entries(READERS)) {
      const values = spans.flatMap((one) => [...new Set(read(one))].filter(Boolean));
      const counts = values.map((value) => values.filter((other) => other === value).length);
      const [atLeast, atMost] = dice.pick([
        [0, 1],
        [1, 2],
        [2, 2],
        [2, 9],
      ]);
      const holds = counts.length > 0 && counts.every((count) => count >= atLeast && count <= atMost);
      const reply = await verdict(view, `spans?per=${per}&at_least=${atLeast}&at_most=${atMost}&wait_ms=0`);
      expect([per, spans, reply.holds]).toEqual([per, spans, holds]);
      outcomes.add(holds);
    }
  }
  expect(outcomes.size).toBe(2);
});

test("it reads bodies, services, and only the data points that match", async () => {
  await send(t.odd, logs({ body: anyValue("paid") }, { body: anyValue("paid") }, { body: anyValue("sent") }));
  expect(await failureOf(expect(t.odd).toHaveLog({}, { count: 1, per: "body", ...now }))).toContain('2 times: "paid"');
  expect(await failureOf(expect(t.odd).toHaveLog({}, { count: gte(2), per: "body", ...now }))).toContain(
    '1 time: "sent"',
  );
  await expect(t.odd).toHaveLog({}, { count: 3, per: "service", ...now });
  const gauge = (...points) => ({
    name: "m",
    gauge: { dataPoints: points.map(([k, asInt]) => ({ asInt, attributes: attrs({ k }) })) },
  });
  await send(t.odd, metrics(gauge(["a", 1], ["b", 2]), gauge(["a", 2], ["b", 1])));
  await expect(t.odd).toHaveMetric({ value: 1 }, { count: 1, per: "attr.k", ...now });
});

test("a field that no match has fails, where it would otherwise hold for ever", async () => {
  await send(t.odd, traces(...queries("A", "A")));
  const misspelt = { count: lte(1), per: "attr.db.query.txt", allowEmpty: true, ...now };
  expect(await failureOf(expect(t.odd).toHaveSpan({ kind: "client" }, misspelt))).toMatch(
    /no match has that field.*there is "db.query.text"/s,
  );
});

test.each([
  ["per=&at_most=1", "is not a field"],
  ["per=name=a&at_most=1", "is not a field"],
  ["per=duration&at_most=1", "is not a field"],
  ["per=parent.name&at_most=1", "is not a field"],
  ["per=db.query.text&at_most=1", 'did you mean "attr.db.query.text"'],
  ["per=name", "needs a count"],
  ["per=name&at_most=0", "does not go with an absence"],
  ["per=name&at_most=1&leak=a", "does not go with a leak check"],
])("%s is refused", async (settings, reason) => {
  expect((await verdict(t.odd, `spans?${settings}`)).error).toContain(reason);
});

describe("in a capture", () => {
  test("the count is the final one, and not what had come when the bound broke", async () => {
    await using c = await t.odd.capture();
    const root = spanIn(c, "GET /orders");
    const rows = (count: number) =>
      Array.from({ length: count }, () => spanIn(c, "main", { parentSpanId: root.spanId, ...statement("SELECT 1") }));
    await send(t.odd, traces(...rows(2)));
    const failures = [ONCE, { count: lte(1) }].map((bounds) =>
      failureOf(expect(c).toHaveSpan({ name: "main" }, bounds)),
    );
    await sleep(50);
    await send(t.odd, traces(...rows(4), root));
    const [byValue, inAll] = await Promise.all(failures);
    expect(byValue).toContain('6 times: "SELECT 1"');
    expect(inAll).toMatch(/found more \(6.*\(6 times\)\n +db.query.text: "SELECT 1"$/s);
  });

  test("a repeat that arrives late overturns it, and a new value does not", async () => {
    const closeAfter = async (late: string) => {
      const c = await t.odd.capture();
      const [first, second] = ["A", late].map((text) => spanIn(c, "main", statement(text)));
      await send(t.odd, traces(first));
      await sleep(20);
      await expect(c).toHaveSpan({}, ONCE);
      await send(t.odd, traces(second));
      return c.close();
    };
    await closeAfter("B");
    await expect(closeAfter("A")).rejects.toThrow('2 times: "A"');
  });
});
