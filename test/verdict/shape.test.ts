import fc from "fast-check";
import "odd-harness/jest";
import { Dice } from "../model/generate";
import { from } from "../support/captures";
import { untilWaiting, useHarness } from "../support/harness";
import { get, post } from "../support/http";
import { attrs, send, span, spanId, TRACE_ID, traces } from "../support/otlp";
import { failureOf } from "../support/verdicts";

const t = useHarness();
const now = { timeoutMs: 0 };
const under = (parent: number, id: number, name: string, more = {}) =>
  span(name, { spanId: spanId(id), parentSpanId: parent ? spanId(parent) : "", ...more });
const dicey = (numRuns: number, run: (dice: Dice) => Promise<void>) =>
  fc.assert(
    fc.asyncProperty(fc.noShrink(fc.nat()), (seed) => run(new Dice(seed))),
    { seed: Number(process.env.SEED ?? 20_261_219), numRuns },
  );

/** By position, each node's parent, or -1. */
const randomForest = (dice: Dice, size: number, tops: number) =>
  Array.from({ length: size }, (_, i) => (i === 0 || dice.below(tops) === 1 ? -1 : dice.below(i)));

test("the pattern matcher agrees with trying every assignment", async () => {
  const outcomes = [];
  await dicey(60, async (dice) => {
    const view = t.root.namespace();
    const parents = randomForest(dice, 3 + dice.below(7), 1);
    const spans = parents.map((parent, i) =>
      under(parent + 1, i + 1, dice.pick(["a", "b"]), { kind: dice.pick([2, 3]) }),
    );
    await send(view, traces(...spans.toReversed(), dice.pick(spans)));
    const isUnder = (span: number, above: number) =>
      above < 0 || (span >= 0 && (parents[span] === above || isUnder(parents[span], above)));
    const TERMS = {
      "name=a": (s) => s.name === "a",
      "name=b": (s) => s.name === "b",
      "kind=server": (s) => s.kind === 2,
      "name~.": () => true,
    };
    for (let round = 0; round < 10; round++) {
      const lines = randomForest(dice, 1 + dice.below(5), 4).map((parent) => ({
        parent,
        term: dice.pick(Object.keys(TERMS)),
      }));
      const childrenOf = (line: number) => lines.flatMap(({ parent }, i) => (parent === line ? i : []));
      const fits = ([line, ...rest]: number[], above: number, used: number[]) =>
        line === undefined ||
        spans.some(
          (span, i) =>
            !used.includes(i) &&
            isUnder(i, above) &&
            TERMS[lines[line].term](span) &&
            fits(childrenOf(line), i, []) &&
            fits(rest, above, [...used, i]),
        );
      const write = (line: number, indent: string) =>
        childrenOf(line)
          .map((child) => `${indent}${lines[child].term}\n${write(child, `${indent} `)}`)
          .join("");
      const pattern = write(-1, "");
      const { json } = await post(`${view.url}/query/v1/traces/expect`, { pattern, waitMs: 0 });
      expect([pattern, json.holds, json.holds || json.message.includes("✗")]).toEqual([
        pattern,
        fits(childrenOf(-1), -1, []),
        true,
      ]);
      outcomes.push(json.holds);
    }
  });
  expect(Math.min(...[true, false].map((holds) => outcomes.filter((one) => one === holds).length))).toBeGreaterThan(
    150,
  );
});

test("every outline holds as a pattern of its own trace, and does not depend on order or ids", () =>
  dicey(60, async (dice) => {
    const TEXTS = ["a", "", "GET /x", `it's "q" \\ \n`, "~=", " é\u2028", "200", "true", "5b8efff700000000"];
    const VALUES = [...TEXTS, 7, 1.5, 1e-21, 2n ** 60n, true, null, [1], { k: "v" }];
    const parents = randomForest(dice, 1 + dice.below(9), 1);
    const nodes = parents.map(() => ({
      name: dice.pick(TEXTS),
      service: dice.pick(TEXTS),
      kind: dice.below(6),
      status: { code: dice.below(3) },
      events: dice.list(0, 2, () => ({ name: dice.pick(TEXTS) })),
      attributes: [
        ...attrs(
          Object.fromEntries(
            dice.list(0, 3, () => [dice.pick([...TEXTS, "*", "k.k", "user.id"]) || "k", dice.pick(VALUES)]),
          ),
        ),
        { key: "raw", value: { bytesValue: "AQI=" } },
      ],
    }));
    const options = { attributes: ["*"], ...(dice.below(2) === 0 && { omit: "kind=internal !root" }), ...now };
    const outlines = [];
    for (const idOf of [(i) => i + 1, (i) => (i < 0 ? 0 : 99 - i)]) {
      const view = t.root.namespace();
      for (const [i, { name, service, ...more }] of nodes.entries())
        await send(
          view,
          from(
            service,
            traces(under(idOf(parents[i]), idOf(i), name, { ...more, startTimeUnixNano: String(dice.below(99)) })),
          ),
        );
      outlines.push(await view.outline(TRACE_ID, options));
      await expect(view).toHaveTrace(outlines[0], now);
    }
    expect(outlines[1]).toBe(outlines[0]);
  }));

test("an outline shows what is steady, and leaves out what it is told to", async () => {
  const attributes = attrs({
    "http.route": "/cart",
    "http.url": "http://127.0.0.1:41873/cart",
    "server.port": 41873,
    secret: 1,
  });
  await send(
    t.odd,
    traces(
      under(0, 1, "GET /cart", { kind: 2, attributes }),
      under(1, 2, "middleware"),
      under(2, 3, "query", { status: { code: 2 }, events: [{ name: "exception" }] }),
    ),
  );
  await send(t.odd, from("cache", traces(under(1, 4, "get", { kind: 2 }))));
  expect(
    (
      await get(
        `${t.odd.url}/query/v1/traces/${TRACE_ID}/outline?wait_ms=0&attributes=http.*,server.port&omit=name=middleware`,
      )
    ).text,
  ).toMatchInlineSnapshot(`
   "name="GET /cart" service=shop kind=server attr.http.route=/cart attr.http.url attr.server.port
     name=get service=cache kind=server
     name=query status=error event=exception
   "
  `);
});

test("it waits for the span that links two others", async () => {
  await send(t.odd, traces(under(0, 1, "page"), under(2, 3, "query")));
  const judging = expect(t.odd).toHaveTrace("name=page\n  name=query", { timeoutMs: 20_000 });
  await untilWaiting(t.odd, 1);
  await send(t.odd, traces(under(1, 2, "between")));
  await judging;
  expect(await failureOf(expect(t.odd).not.toHaveTrace("name=page\n  name=query"))).toContain("but found one");
  await expect(t.odd).not.toHaveTrace("name=query\n  name=page", now);
});

test("spans of different traces do not add up to a fit", async () => {
  await send(t.odd, traces(span("a"), span("b", { traceId: "ab".repeat(16) })));
  await failureOf(expect(t.odd).toHaveTrace("name=a\nname=b", now));
});

test("a miss ticks off the pattern, beside the nearest trace", async () => {
  await send(
    t.odd,
    traces(
      under(0, 1, "page"),
      under(1, 2, "query", { kind: 3 }),
      under(1, 3, "render"),
      span("other", { traceId: "ab".repeat(16) }),
    ),
  );
  const pattern = `
    name=page
      name=query
      name=query
      name=render
        kind=client
      name=rendr`;
  expect(await failureOf(expect(t.odd).toHaveTrace(pattern, now))).toMatchInlineSnapshot(`
   "No trace fitted the pattern.
     ✓ name=page
     ✓   name=query
     ✗   name=query   each span that fits is needed for another line
     ✓   name=render
     ✗     kind=client   a span fits, but it is not under the one above
     ✗   name=rendr   closest is "render" (name=rendr: it is "render")
   The nearest trace (5b8efff7…, 3 spans):
     "page" from shop
       "query" from shop, client
       "render" from shop"
  `);
});

test("200 lines that all fit every span are matched, where trying each order would never end", async () => {
  await send(t.odd, traces(under(0, 1, "s"), ...Array.from({ length: 198 }, (_, i) => under(1, i + 2, "s"))));
  await expect(t.odd).toHaveTrace(`name=s${"\n name=s".repeat(198)}`, now);
  await failureOf(expect(t.odd).toHaveTrace(`name=s${"\n name=s".repeat(199)}`, now));
});

test.each([
  [" \n", "is empty"],
  [undefined, "takes a pattern"],
  ["name=a\n".repeat(201), "more than 200 lines"],
  ["name=a\n    name=b\n  name=c\n name=d", "Line 3 of the pattern: its indentation"],
  ["name=a\n  nmae=b", 'Line 2 of the pattern: nmae=b: spans have no such field; did you mean "name"?'],
])("a faulty pattern is refused (%#)", async (pattern, message) => {
  expect(await failureOf(expect(t.odd).not.toHaveTrace(pattern))).toContain(message);
});
