import { contains, ne } from "odd-harness";
import { useHarness } from "../support/harness";
import { anyValue, attrs, logs, metrics, send, span, spanId, TRACE_ID, traces } from "../support/otlp";

const t = useHarness();
const child = (name: string, id: number, more = {}) =>
  span(name, { spanId: spanId(id), parentSpanId: spanId(1), ...more });
const log = (id: string, more: object) => ({ attributes: attrs({ id }), ...more });
const point = (tier: string, asInt: number) => ({ asInt, attributes: attrs({ tier }) });

beforeAll(async () => {
  await send(
    t.root,
    traces(
      span("chat", {
        attributes: attrs({
          "ai.messages": [{ text: "mail ann@shop.test" }],
          tags: ["a", 7],
          user: { "home.city": "Oslo" },
        }),
      }),
      child("fail", 2, {
        status: { code: 2, message: "no such user" },
        events: [
          { name: "retry", attributes: attrs({ n: 1 }) },
          { name: "done", attributes: attrs({ n: 2 }) },
        ],
      }),
      child("batch", 3, { links: [{ traceId: TRACE_ID, spanId: spanId(1), attributes: attrs({ card: 4111222n }) }] }),
    ),
  );
  await send(
    t.root,
    logs(
      log("map", {
        body: anyValue({ user: { mail: "ann@shop.test" } }),
        severityNumber: 9,
        severityText: "ERROR",
        traceId: TRACE_ID,
      }),
      log("text", { severityText: "ERROR" }),
      log("word", { severityText: "Warning" }),
      log("bare", { traceId: "00".repeat(16) }),
    ),
  );
  await send(
    t.root,
    metrics(
      {
        name: "orders",
        sum: { aggregationTemporality: 2, isMonotonic: true, dataPoints: [point("gold", 7), point("free", 2)] },
      },
      {
        name: "wait",
        histogram: {
          aggregationTemporality: 1,
          dataPoints: [{ count: 1, exemplars: [{ filteredAttributes: attrs({ who: "ann@" }) }] }],
        },
      },
    ),
  );
});

test.each([
  ["spans", "attr.ai.messages~ann@", "chat"],
  ["spans", "attr.ai.messages!~ann@", ""],
  ["spans", "attr.ai.messages.text~^mail", "chat"],
  ["spans", "attr.user.home.city=Oslo", "chat"],
  ["spans", "!attr.user.home.city", "fail batch"],
  ["spans", "attr.*~ann@", "chat"],
  ["spans", "resource.*=shop attr.tags=7", "chat"],
  ["spans", "attr.tags!=a", ""],
  ["spans", "any~ann@", "chat"],
  ["spans", "any!~ann@", "fail batch"],
  ["spans", "any=home.city", "chat"],
  ["spans", "any~^4111", "batch"],
  ["spans", "any=7.0", "chat"],
  ["spans", "any=till", "chat fail batch"],
  ["spans", "status_message~user", "fail"],
  ["spans", "event=retry event.attr.n=1", "fail"],
  ["spans", "event=retry event.attr.n=2", ""],
  ["spans", "event=retry event=done", "fail"],
  ["spans", "child.event.name=done child.event.attr.n>1", "chat"],
  ["spans", `link link.attr.card link.trace_id=${TRACE_ID}`, "batch"],
  ["spans", { attributes: { "*": contains("ann@") } }, "chat"],
  ["spans", { any: 4111222 }, "batch"],
  ["spans", { statusMessage: /user/ }, "fail"],
  ["spans", { and: [{ descendant: { name: "fail" } }, { descendant: { name: "batch" } }] }, "chat"],
  ["spans", { parentSpanId: ne(spanId(9)) }, "fail batch"],
  ["spans", { status: ne("error") }, "chat batch"],
  ["logs", "body~ann@", "map"],
  ["logs", { body: contains("ann@") }, "map"],
  ["logs", "severity>=error", "text"],
  ["logs", "severity=warn", "word"],
  ["logs", "!severity", "bare"],
  ["logs", { severity: ne("error") }, "map word"],
  ["logs", { traceId: ne("ab".repeat(16)) }, "map"],
  ["logs", { eventName: ne("login") }, ""],
  ["metrics", "any~ann@", "wait"],
  ["metrics", "temporality=delta", "wait"],
  ["metrics", { temporality: "cumulative", monotonic: true }, "orders"],
  ["metrics", { attributes: { tier: "gold" }, or: [{ value: 2 }, { value: 3 }] }, ""],
  ["metrics", { attributes: { tier: "free" }, or: [{ value: 2 }, { value: 3 }] }, "orders"],
  ["metrics", { value: 2, not: { attributes: { tier: "gold" } } }, "orders"],
  ["metrics", { value: 7, not: { attributes: { tier: "gold" } } }, ""],
  ["metrics", { and: [{ value: 2 }, { or: [{ name: "other" }, { attributes: { tier: "gold" } }] }] }, ""],
])("%s: %j finds %j", async (signal, filter, expected) => {
  expect((await t.root[signal].findAll(filter)).map((item) => item.name ?? item.attributes.id).join(" ")).toBe(
    expected,
  );
});

test.each([
  ["any", "any takes"],
  ["any>1", "any takes"],
  ["event.atr.n=1", "expected one of event.name, event.attr.K"],
  ["link=x", "link.trace_id"],
  ["event=a event=b event.attr.n=1", "two names"],
])("%s is refused", async (terms, message) => {
  await expect(t.root.spans.findAll(terms)).rejects.toThrow(message);
});
