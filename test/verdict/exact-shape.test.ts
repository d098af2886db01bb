import "odd-harness/jest";
import { Dice } from "../model/generate";
import { randomId, spanIn } from "../support/captures";
import { grpcClient } from "../support/grpc";
import { sleep, untilWaiting, useHarness } from "../support/harness";
import { get, post } from "../support/http";
import { anyValue, attrs, logs, send, span, spanId, TRACE_ID, traces } from "../support/otlp";
import { odd } from "../support/process";
import { failureOf, useWarnings } from "../support/verdicts";

const t = useHarness();
const warnings = useWarnings();
const now = { timeoutMs: 0 };
const exact = { exact: true, ...now };
const SEED = Number(process.env.SEED ?? 20_261_220);
const OTHER_TRACE = "ab".repeat(16);
const under = (parent: number, id: number, name: string, more = {}) =>
  span(name, { spanId: spanId(id), parentSpanId: parent ? spanId(parent) : "", ...more });
const during = (startMs: number, endMs: number) => ({
  startTimeUnixNano: String(startMs * 1e6),
  endTimeUnixNano: String(endMs * 1e6),
});
const logIn = (id: number, body: string, traceId = TRACE_ID) => ({ traceId, spanId: spanId(id), body: anyValue(body) });

describe("the matcher agrees with trying every assignment", () => {
  /** One trace, whose spans are numbered from 1. A span that `isLinked` begins a trace of its own, and links to `above`. */
  function randomSpans(dice: Dice) {
    const spans = [];
    for (let id = 1, size = 2 + dice.below(6); id <= size; id++) {
      const above = spans[dice.below(spans.length)];
      const isLinked = above !== undefined && dice.below(5) === 0;
      const traceId = isLinked ? spanId(id).repeat(2) : (above?.traceId ?? TRACE_ID);
      const start = 1 + dice.below(8);
      const bodies = dice.list(0, 2, () => dice.pick(["a", "b"]));
      spans.push({
        id,
        above,
        isLinked,
        traceId,
        name: dice.pick(["a", "b"]),
        start,
        end: start + dice.below(4),
        bodies,
      });
    }
    return spans;
  }

  /** Mostly the trace's own shape, so that a pattern is about as likely to fit as not. */
  function randomLines(dice: Dice, spans, above?) {
    const lines = [];
    for (const one of spans.filter((other) => other.above === above && dice.below(8) > 0)) {
      const own = one.isLinked ? "linked" : dice.pick(["", ">"]);
      const prefix = above === undefined ? "" : dice.below(10) === 0 ? dice.pick(["", ">", "linked"]) : own;
      const name = dice.pick([one.name, one.name, one.name, "a", ".", "."]);
      const children = randomLines(dice, spans, one);
      if (above && dice.below(8) === 0) lines.push(...children.map((child) => ({ ...child, then: false })));
      else
        lines.push({
          prefix,
          name,
          children,
          then: lines.length > 0 && lines.at(-1).prefix !== "log" && dice.below(2) === 0,
        });
    }
    for (const name of above?.bodies ?? [])
      if (dice.below(3) === 0) lines.push({ prefix: "log", name: dice.pick([name, "a"]), children: [] });
    return lines;
  }

  const write = (lines, indent = "") =>
    lines
      .map(({ then, prefix, name, children }) => {
        const words = [then && "then", prefix, `${prefix === "log" ? "body" : "name"}~${name}`, "# it's a comment"];
        return `${indent}${words.filter(Boolean).join(" ")}\n${write(children, `${indent} `)}`;
      })
      .join("");
  const hasLinks = (lines) => lines.some(({ prefix, children }) => prefix === "linked" || hasLinks(children));
  const linkDepth = (lines) =>
    Math.max(0, ...lines.map(({ prefix, children }) => Number(prefix === "linked") + linkDepth(children)));

  function fitsSomeTrace(tops, spans, isExact: boolean) {
    const isUnder = (one, above) =>
      !one.isLinked && one.above !== undefined && (one.above === above || isUnder(one.above, above));
    const linksBetween = (one, root) =>
      one === root ? 0 : one.above ? Number(one.isLinked) + linksBetween(one.above, root) : NaN;
    return spans
      .filter((root) => root.isLinked || root.above === undefined)
      .some((root) => {
        const trace = spans.filter((one) => linksBetween(one, root) <= linkDepth(tops));
        const choices = ({ prefix }, above) => {
          if (prefix === "log") return (above.logs ??= above.bodies.map((name) => ({ name })));
          if (above === undefined) return isExact ? [root] : trace.filter(({ traceId }) => traceId === root.traceId);
          if (prefix === "" && !isExact) return trace.filter((one) => isUnder(one, above));
          return trace.filter((one) => one.above === above && one.isLinked === (prefix === "linked"));
        };
        const fits = ([line, ...rest], above, used) => {
          if (line === undefined)
            return !isExact || above === undefined || trace.every((one) => one.above !== above || used.includes(one));
          return choices(line, above).some(
            (one) =>
              !used.includes(one) &&
              new RegExp(line.name).test(one.name) &&
              (!line.then || one.start + 1 >= used.at(-1).end) &&
              (line.prefix === "log" || fits(line.children, one, [])) &&
              fits(rest, above, [...used, one]),
          );
        };
        return fits(tops, undefined, []);
      });
  }

  test.each([false, true])("on the prefixes, with exact %s", async (isExact) => {
    const dice = new Dice(SEED);
    const outcomes = { true: 0, false: 0, linked: 0 };
    for (let round = 0; round < 80; round++) {
      const view = t.root.namespace();
      const spans = randomSpans(dice);
      const sent = spans.map(({ id, above, isLinked, traceId, name, start, end }) =>
        under(isLinked ? 0 : (above?.id ?? 0), id, name, {
          ...{ traceId, ...during(start, end) },
          links: isLinked ? [{ traceId: above.traceId, spanId: spanId(above.id) }] : [],
        }),
      );
      await send(view, traces(...sent.toReversed()));
      await send(
        view,
        logs(...spans.flatMap(({ id, bodies, traceId }) => bodies.map((body) => logIn(id, body, traceId)))),
      );
      for (const tops of dice.list(8, 8, () => randomLines(dice, spans)).filter((lines) => lines.length > 0)) {
        const pattern = write(tops);
        const { json } = await post(`${view.url}/query/v1/traces/expect`, { pattern, exact: isExact, waitMs: 0 });
        const isExplained = json.holds || /✗|extra span/.test(json.message);
        expect([pattern, json.holds, isExplained || json]).toEqual([
          pattern,
          fitsSomeTrace(tops, spans, isExact),
          true,
        ]);
        outcomes[json.holds]++;
        if (json.holds && hasLinks(tops)) outcomes.linked++;
      }
    }
    expect(Math.min(outcomes.true / 100, outcomes.false / 100, outcomes.linked / 20)).toBeGreaterThan(1);
  });
});

test("every outline, masked or not, holds as an exact pattern of its own trace, and of no larger one", async () => {
  const dice = new Dice(SEED);
  const NAMES = [
    "a",
    "",
    "GET /orders/17?page=2",
    "fetch http://localhost:41873/x (y)",
    `it's # "q" \\ \n 1234`,
    "“é” 9f8e7d6c5b4a",
  ];
  for (let round = 0; round < 25; round++) {
    const view = t.root.namespace();
    await using c = await view.capture();
    const spans = [];
    for (const name of dice.list(1, 8, () => dice.pick(NAMES))) {
      const above = spans[dice.below(spans.length)];
      const place =
        above && dice.below(4) === 0
          ? { traceId: randomId(16), parentSpanId: "", links: [{ traceId: above.traceId, spanId: above.spanId }] }
          : above && { traceId: above.traceId, parentSpanId: above.spanId };
      spans.push(
        spanIn(c, name, { ...place, kind: above ? dice.below(3) : 2, attributes: attrs({ k: dice.pick(NAMES) }) }),
      );
    }
    await send(view, traces(...spans));
    const omit = dice.pick([undefined, "kind=internal"]);
    const outlines = await Promise.all([false, true].map((mask) => c.outline({ attributes: ["*"], omit, mask })));
    await Promise.all(outlines.map((outline) => expect(c).toHaveTrace(outline, { exact: true, omit })));
    const byId = await view.outline(c.traceId, { parentSpanId: spans[0].parentSpanId, omit, mask: true, ...now });
    await expect(view).toHaveTrace(byId, { ...exact, omit });
    await sleep(3);
    await send(view, traces({ ...spanIn(c, spans[0].name, { kind: 2 }), parentSpanId: spans[0].spanId }));
    for (const outline of outlines)
      expect(await failureOf(expect(c).toHaveTrace(outline, { ...exact, omit }))).toMatch(
        /No trace fitted.*extra span/s,
      );
    await c.close().catch(() => {});
  }
});

test("an outline of 2,000 spans holds as an exact pattern", async () => {
  await send(t.odd, traces(under(0, 1, "root"), ...Array.from({ length: 1999 }, (_, i) => under(1, i + 2, "row"))));
  await expect(t.odd).toHaveTrace(await t.odd.outline(TRACE_ID, now), exact);
});

test("a masked outline is the same in each run, whichever way it is asked for", async () => {
  const outlines = [];
  for (const [port, id, token] of [
    [41873, "3f2b8c1e-0d4a-4b7e-9c55-1a2b3c4d5e6f", "01HZX5K8M2N4P6Q8R0S2T4V6W8"],
    [3000, "7", "clx9z8y7x0000abcdwxyz1234"],
  ]) {
    const view = t.root.namespace();
    await send(
      view,
      traces(under(0, 1, `GET /v2/orders/${id}`), under(1, 2, `fetch http://127.0.0.1:${port}/${token}`)),
    );
    outlines.push(await view.outline(TRACE_ID, { mask: true, ...now }));
    outlines.push((await get(`${view.url}/query/v1/traces/${TRACE_ID}/outline?mask&wait_ms=0`)).text.trimEnd());
    outlines.push((await odd(["trace", TRACE_ID, "--outline", "--mask", "--url", view.url])).stdout.trimEnd());
    const client = grpcClient(view.url, "odd.v1.ExpectService");
    outlines.push(
      (await client.unary("GetOutline", { traceId: TRACE_ID, mask: true, waitMs: 0 }).finally(client.close)).outline,
    );
  }
  expect([...new Set(outlines)]).toMatchInlineSnapshot(`
   [
     "name~"^GET /v2/orders/[0-9a-fA-F-]+$" service=shop
     name~"^fetch http://127[.]0[.]0[.]1:[0-9]+/[0-9a-zA-Z]+$"",
   ]
  `);
});

describe("a miss", () => {
  test("lists the extra spans, though a line fits each of them", async () => {
    const call = (id: number) =>
      under(2, id, "GET", { kind: 3, attributes: attrs({ "url.full": "http://stock/tea" }) });
    await send(t.odd, traces(under(0, 1, "page"), under(1, 2, "middleware"), call(3), call(4)));
    const pattern = "name=page\n  name=GET";
    const message = await failureOf(expect(t.odd).toHaveTrace(pattern, { ...exact, omit: { name: "middleware" } }));
    expect(message).toMatchInlineSnapshot(`
     "No trace fitted the pattern exactly.
       ✓ name=page
       ✓   name=GET
     The pattern has no line for 1 extra span:
       "GET" from shop, under "page"
         url.full: "http://stock/tea"
     The nearest trace (5b8efff7…, 3 spans):
       "page" from shop
         "GET" from shop, client
         "GET" from shop, client"
    `);
    const flags = ["--exact", "--omit", "name=middleware", "--timeout", "0", "--url", t.odd.url];
    expect(await odd(["expect", "trace", "-", ...flags], { input: pattern })).toMatchObject({ stderr: `${message}\n` });
    const client = grpcClient(t.odd.url, "odd.v1.ExpectService");
    const request = { signal: "traces", pattern, exact: true, omit: ["name=middleware"], waitMs: 0 };
    expect((await client.unary("Expect", request).finally(client.close)).message).toBe(message);
  });

  test("says what is wrong with each prefix", async () => {
    const spans = [under(1, 2, "COMMIT", during(10, 20)), under(1, 3, "publish", during(8, 9)), under(3, 4, "send")];
    await send(t.odd, traces(under(0, 1, "page"), ...spans));
    await send(t.odd, logs(logIn(4, "sent"), logIn(1, "placed")));
    const pattern = `
      name=page
        > name=COMMIT
        then name=publish
          linked name=send
          log body=sent
        > name=send
        log body=paid`;
    expect(await failureOf(expect(t.odd).toHaveTrace(pattern, now))).toMatchInlineSnapshot(`
     "No trace fitted the pattern.
       ✓ name=page
       ✓   > name=COMMIT
       ✗   then name=publish   "publish" starts 12 ms before "COMMIT" ends
       ✗     linked name=send   a span fits, but it does not link to the one above
       ✗     log body=sent   a log fits, but it was not written in the span above
       ✗   > name=send   a span fits, but it is not a direct child of the one above
       ✗   log body=paid   closest is "placed" (body=paid: it is "placed")
     The nearest trace (5b8efff7…, 4 spans):
       "page" from shop
         "publish" from shop
           "send" from shop
         "COMMIT" from shop"
    `);
  });

  test("compares a line with a span that no other line took", async () => {
    const chat = (id: number, tokens: number) => under(1, id, "chat", { attributes: attrs({ tokens }) });
    await send(t.odd, traces(under(0, 1, "agent"), chat(2, 100), chat(3, 1500)));
    const pattern = "name=agent\n name=chat attr.tokens=150\n name=chat attr.tokens=100";
    expect(await failureOf(expect(t.odd).toHaveTrace(pattern, now))).toContain("attr.tokens=150: it is 1500");
  });
});

test("it waits for a linked span in another trace, and for a log in that", async () => {
  await send(t.odd, traces(under(0, 1, "publish")));
  const judging = expect(t.odd).toHaveTrace("name=publish\n linked name=process\n  log body=sent", {
    timeoutMs: 20_000,
  });
  await untilWaiting(t.odd, 2);
  await send(
    t.odd,
    traces(under(0, 2, "process", { traceId: OTHER_TRACE, links: [{ traceId: TRACE_ID, spanId: spanId(1) }] })),
  );
  await sleep(30);
  await send(t.odd, logs(logIn(2, "sent", OTHER_TRACE)));
  await judging;
});

describe("an exact pattern does not pass on a part of the trace", () => {
  test("outside a capture, where the rest comes soon after", async () => {
    const first = send(t.odd, traces(under(0, 1, "page")));
    const failure = first.then(() =>
      failureOf(expect(t.odd).toHaveTrace("name=page", { exact: true, timeoutMs: 1000 })),
    );
    await untilWaiting(t.odd, 1);
    await send(t.odd, traces(under(1, 2, "query")));
    expect(await failure).toContain('"query" from shop, under "page"');
  });

  test("in a capture, where a consumer is still to come", async () => {
    await using c = await t.odd.capture();
    const publish = spanIn(c, "publish", { kind: 4 });
    await send(t.odd, traces(publish));
    const failure = failureOf(expect(c).toHaveTrace("name=publish", { exact: true, timeoutMs: 1500 }));
    await sleep(400);
    await send(t.odd, traces(spanIn(c, "process", { kind: 5, parentSpanId: publish.spanId })));
    expect(await failure).toContain('"process" from shop, under "publish"');
  });

  test("and is overturned by an extra span that arrives late", async () => {
    const c = await t.odd.capture();
    const page = spanIn(c, "page");
    const extra = spanIn(c, "query", { parentSpanId: page.spanId });
    await send(t.odd, traces(page));
    await sleep(20);
    await expect(c).toHaveTrace("name=page", { exact: true });
    await send(t.odd, traces(extra));
    await expect(c.close()).rejects.toThrow(/was wrong.*1 extra span/s);
  });
});

test("the absence of a pattern with a log proves nothing where no log has ever arrived", async () => {
  await using c = await t.odd.capture();
  await send(t.odd, traces(spanIn(c, "page")));
  expect(await failureOf(expect(c).not.toHaveTrace("name=page\n log error"))).toContain("never received any logs");
});

test("a # is a comment only at the start or after a space, outside quotes", async () => {
  await send(t.odd, traces(under(0, 1, "a#b"), under(1, 2, "c # d")));
  await expect(t.odd).toHaveTrace('      # the "page\nname=a#b # and\n#\n  >name="c # d"', exact);
});

test("two spans with one id give the same answers in either order, with a warning", async () => {
  const twins = [under(0, 1, "process"), under(0, 1, "invoke")];
  const answers = [];
  for (const order of [twins, twins.toReversed()]) {
    const view = t.root.namespace();
    await send(view, traces(...order, under(1, 2, "query")));
    const ask = async (pattern) => (await post(`${view.url}/query/v1/traces/expect`, { pattern, waitMs: 0 })).json;
    const verdicts = await Promise.all(["invoke", "process"].map((name) => ask(`name=${name}\n name=query`)));
    expect(verdicts.map(({ doubts }) => doubts[0].code)).toEqual(["shared-span-id", "shared-span-id"]);
    answers.push([await view.outline(TRACE_ID, now), verdicts.map(({ holds }) => holds)]);
  }
  expect(answers[0]).toEqual(answers[1]);
  expect(warnings).toContainEqual(expect.stringContaining(`have the id ${spanId(1)}`));
});

test("a long order is matched, and one that has too many ways to try is refused", async () => {
  const steps = Array.from({ length: 199 }, (_, i) => under(1, i + 2, "s", during(i * 10 + 10, i * 10 + 15)));
  await send(t.odd, traces(under(0, 1, "root"), ...steps));
  await expect(t.odd).toHaveTrace(`name=root\n name=s${"\n then name=s".repeat(198)}`, exact);
  // Twelve pairs in order need twelve late spans, and there are eleven.
  const view = t.root.namespace();
  const spans = Array.from({ length: 30 }, (_, i) => under(1, i + 2, "s", i < 11 ? during(20, 30) : during(1, 10)));
  await send(view, traces(under(0, 1, "root"), ...spans));
  const pairs = `name=root${"\n name=s\n then name=s".repeat(12)}`;
  expect(await failureOf(expect(view).not.toHaveTrace(pairs, now))).toContain("too many ways to try");
});

test.each([
  ["> name=a", "needs a line above it"],
  ["log body=a", "needs a line above it"],
  ["name=a\n then name=b", "needs a line before it"],
  ["name=a\n log body=a\n then name=b", "not a log"],
  ["name=a\n log body=a\n  name=b", "under a log"],
  ["name=a\n log name=b", "logs have no such field"],
  ["name=a\n > # b", "has no terms"],
  ["# name=a", "is empty"],
])("%j is refused", async (pattern, reason) => {
  expect(await failureOf(expect(t.odd).not.toHaveTrace(pattern))).toContain(reason);
});

test("exact is refused on anything but a pattern", async () => {
  expect(await failureOf(expect(t.odd).toHaveSpan({ name: "a" }, exact))).toContain(
    'exact: is for the signal "traces"',
  );
});
