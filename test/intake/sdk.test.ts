import { untilWaiting, useHarness } from "../support/harness";
import { run } from "../support/process";

const t = useHarness();
const exportOnce = (options: object) =>
  run(process.execPath, ["test/apps/export-once.mjs", JSON.stringify({ url: t.odd.url, ...options })]);
const patiently = { timeoutMs: 20_000 };

describe.each(["grpc", "http/protobuf", "http/json"] as const)("the JS SDK over %s", (transport) => {
  test.each(["none", "gzip"])(
    "with compression %s, waiting and later queries find each signal",
    async (compression) => {
      const { odd } = t;
      const findEach = () =>
        Promise.all([
          odd.spans.find({ name: "checkout", service: "shop", attributes: { items: 3, tags: ["b"] } }, patiently),
          odd.metrics.find({ name: "orders", value: 2, attributes: { tier: "gold" } }, patiently),
          odd.logs.find({ body: "paid", severity: "warn" }, patiently),
        ]);
      const waiting = findEach();
      await untilWaiting(odd, 3);

      const { stdout } = await exportOnce({ transport, compression, spans: ["checkout"], others: true });
      const [span, metric, log] = await waiting;
      expect(span).toMatchObject({ traceId: stdout.trim(), scope: { name: "till", version: "1.2.3" } });
      expect(metric).toMatchObject({ type: "sum", temporality: "cumulative", isMonotonic: true });
      expect(log.attributes).toEqual({ order: { id: 7 } });
      expect(await findEach()).toEqual([span, metric, log]);
      const encoding = compression === "gzip" ? "gzip" : "identity";
      expect(await odd.requests()).toMatchObject(Array(3).fill({ transport, encoding, status: 200, warnings: [] }));
    },
  );
});

describe.each(["grpc", "http/protobuf"] as const)("the JS SDK's retries over %s", (transport) => {
  async function exportTwoSpansUnder(rule) {
    await t.odd.faults.add({ signal: "traces", ...rule });
    await exportOnce({ transport, spans: ["first", "second"], retryPolicy: transport === "grpc" });
    return {
      statuses: (await t.odd.requests()).map(({ status }) => status),
      stored: (await t.odd.spans.findAll()).map(({ name }) => name),
    };
  }

  test.each([
    [{ action: "throttle", retryAfterMs: 100 }, [429, 200], ["first", "second"]],
    [{ action: "unavailable" }, [503, 200], ["first", "second"]],
    [{ action: "reject" }, [400], []],
    [{ action: "partial", rejected: 1 }, [200], ["first"]],
  ])("after %j", async (rule, statuses, stored) => {
    expect(await exportTwoSpansUnder(rule)).toEqual({ statuses, stored });
  });
});
