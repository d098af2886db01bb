import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import "odd-harness/jest";
import { sleep, until, useHarness } from "../support/harness";
import { basesIn, launchService, PROBED, unawaited } from "../support/probed";
import { run } from "../support/process";
import { noError, twinsOf } from "../support/twins";
import { failureOf, useWarnings } from "../support/verdicts";

const t = useHarness();
const warnings = useWarnings();
const twins = twinsOf(warnings);
afterEach(() => t.odd.close());

const FOUND_ONE = /but found 1/;
const briefly = { timeoutMs: 1000 };
const expectBasis = async (basis: string) => expect((await basesIn(t.odd)).at(-1)).toBe(basis);
const untilFaultsAreSpent = () => until(async () => (await t.odd.faults.list()).length === 0);

twins("an un-awaited child that fails late", { fails: FOUND_ONE }, async (fail) => {
  const shop = await launchService(t.odd);
  await using c = await t.odd.capture();
  await shop.send(c, unawaited("send mail", { sleepMs: 1200 }, { fail }));
  await noError(c);
  await expectBasis("proved");
});

twins(
  "a child that outlives its parent, which arrives before the report of its end",
  { fails: FOUND_ONE },
  async (fail) => {
    const shop = await launchService(t.odd, "shop", { env: { SPAN_DELAY_MS: "1" } });
    await using c = await t.odd.capture();
    await shop.send(c, unawaited("job", { sleepMs: 300 }, unawaited("send mail", { sleepMs: 300 }, { fail })));
    await noError(c);
    await expectBasis("proved");
  },
);

twins("an un-awaited child that fails late, in an untraced capture", { fails: FOUND_ONE }, async (fail) => {
  const shop = await launchService(t.odd);
  await shop.send(undefined, unawaited("opened before the capture", { forever: true }));
  await sleep(50);
  await using c = await t.odd.capture({ traced: false });
  await shop.send(undefined, unawaited("send mail", { sleepMs: 800 }, { fail }));
  await noError(c);
  await expectBasis("proved");
});

twins("a span that never ends", { fails: '"send mail" was started and never ended' }, async (forever) => {
  const shop = await launchService(t.odd);
  await using c = await t.odd.capture();
  await shop.send(c, unawaited("send mail", { forever }));
  await noError(c, briefly);
  await expectBasis("proved");
});

test("a span that is meant to stay open can be ignored by its attributes, and another test's holds nobody up", async () => {
  const shop = await launchService(t.odd);
  await using ignoring = await t.odd.capture({ ignore: { attributes: { stream: true } } });
  await shop.send(ignoring, { ...unawaited("listen", { forever: true }), attributes: { stream: true } });
  await noError(ignoring);
  await expectBasis("proved");
  await shop.send(ignoring, unawaited("listen", { forever: true }));
  expect(await failureOf(noError(ignoring, briefly))).toMatch(/"listen" was started and never ended/);

  await using other = await t.odd.capture();
  await shop.send(other);
  await noError(other);
  await expect(other).not.toLeak("hunter2");
  expect([await basesIn(t.odd), warnings]).toEqual([["proved", "proved"], []]);
});

twins(
  "a span that a full queue dropped",
  { fails: /"row" ended in shop .*never arrived.*full queue/ },
  async (isBroken) => {
    const shop = await launchService(t.odd, "shop", { env: { QUEUE_SIZE: isBroken ? "4" : "100" } });
    await using c = await t.odd.capture();
    await shop.send(c, ...Array(30).fill({ span: "row" }), { span: "row", steps: [{ fail: isBroken }] });
    await noError(c, briefly);
    await expectBasis("proved");
  },
);

twins("a span that a processor filters out", { fails: /"noise" ended in shop .*never arrived/ }, async (isBroken) => {
  const shop = await launchService(t.odd, "shop", { env: { FILTERED_NAME: "noise" } });
  await using c = await t.odd.capture({ ignore: { name: isBroken ? "nose" : "noise" } });
  await shop.send(c, { span: "noise" });
  await noError(c, briefly);
  await expectBasis("proved");
});

twins("a log that a processor filters out", { warns: /1 log that shop .* never arrived/ }, async (isBroken) => {
  const shop = await launchService(t.odd, "shop", { env: { FILTERED_NAME: "noise" } });
  await using c = await t.odd.capture();
  await shop.send(c, { log: isBroken ? "noise" : "placed" });
  await expect(c).not.toLeak("hunter2", briefly);
  await expectBasis(isBroken ? "estimated" : "proved");
});

twins("a secret in a log that lost its context", { fails: FOUND_ONE }, async (isBroken) => {
  const shop = await launchService(t.odd);
  await using c = await t.odd.capture();
  await shop.send(c, { log: isBroken ? "hunter2" : "placed", loseContext: true });
  await expect(c).not.toLeak("hunter2");
  await expectBasis("proved");
});

twins("a secret in a metric, in a capture without metrics", { fails: FOUND_ONE }, async (isBroken) => {
  const shop = await launchService(t.odd);
  await using c = await t.odd.capture();
  await shop.send(c, { count: 1, attributes: { user: isBroken ? "hunter2" : "ann" } });
  await expect(c).not.toLeak("hunter2");
  await expectBasis("proved");
});

twins("an export that is in flight during the flush", { fails: FOUND_ONE }, async (fail) => {
  await using relay = await startRelay({ holdMs: 900 });
  const shop = await launchService(t.odd, "shop", {
    env: { SPAN_DELAY_MS: "1", OTEL_EXPORTER_OTLP_ENDPOINT: relay.url },
  });
  await using c = await t.odd.capture();
  await shop.send(c, { fail });
  await until(() => relay.received > 0);
  await noError(c);
  await expectBasis("proved");
});

twins("a throttled export", { fails: FOUND_ONE }, async (fail) => {
  const shop = await launchService(t.odd);
  await using c = await t.odd.capture();
  await t.odd.faults.add({ signal: "traces", action: "throttle", retryAfterMs: 1000 });
  await shop.send(c, { fail });
  await noError(c);
  await untilFaultsAreSpent();
  await expectBasis("proved");
});

twins("a batching relay before the harness", { fails: FOUND_ONE }, async (isBroken) => {
  await using relay = await startRelay({ batchMs: 700 });
  const shop = await launchService(t.odd, "shop", { env: { OTEL_EXPORTER_OTLP_ENDPOINT: relay.url } });
  await using c = await t.odd.capture({ metrics: true });
  await shop.send(c, { count: 1 }, { log: isBroken ? "hunter2" : "placed" });
  await expect(c).not.toLeak("hunter2");
  await expect(c).toHaveMetric({ name: "orders", value: 1 });
  expect(await basesIn(t.odd)).toEqual(["proved", "proved"]);
});

twins(
  "a process that is killed in mid-test",
  { fails: /stock \(process \d+\) died during this capture/ },
  async (isBroken) => {
    const [shop, stock] = await Promise.all(["shop", "stock"].map((name) => launchService(t.odd, name)));
    await using c = await t.odd.capture();
    await shop.send(c, { call: stock.url, steps: [{ fail: isBroken }] });
    if (isBroken) process.kill(stock.application.pid, "SIGKILL");
    await noError(c, briefly);
    await expectBasis("proved");
  },
);

test("a process that exits without flushing has its lost spans named", async () => {
  const shop = await launchService(t.odd);
  await using c = await t.odd.capture();
  await shop.send(c, { span: "save" }, { unawaited: true, sleepMs: 20, exit: true });
  await until(async () => (await t.odd.stats()).probes === 0);
  expect(await failureOf(noError(c, briefly))).toMatch(/"save" ended in shop .*never arrived.*Its process has gone/);
});

test("a short job that flushes and exits is not taken to have died", async () => {
  for (let runs = 0; runs < Number(process.env.JOB_RUNS ?? 3); runs++) {
    await using c = await t.odd.capture();
    await run(process.execPath, ["job.cjs"], { cwd: PROBED, env: { ...t.odd.env({ probe: true }), ...c.env() } });
    await expect(c).toHaveSpan({ name: "job" }, { count: 1 });
  }
  expect(warnings).toEqual([]);
});

test("a process that died before the capture began is no concern", async () => {
  const [shop, old] = await Promise.all(["shop", "old"].map((name) => launchService(t.odd, name)));
  await until(async () => (await t.odd.stats()).probes === 2);
  process.kill(old.application.pid, "SIGKILL");
  await until(async () => (await t.odd.stats()).probes === 1);
  await using c = await t.odd.capture();
  await shop.send(c);
  await noError(c);
  expect([await basesIn(t.odd), warnings]).toEqual([["proved"], []]);
});

twins("an event loop that is blocked for a while", { fails: FOUND_ONE }, async (fail) => {
  const shop = await launchService(t.odd);
  await using c = await t.odd.capture();
  await shop.send(c, unawaited("crunch", { sleepMs: 1, blockMs: 2500 }, { fail }));
  await noError(c);
  await expectBasis("proved");
});

test("an event loop that is blocked for the whole timeout fails the verdict", async () => {
  const shop = await launchService(t.odd);
  await using c = await t.odd.capture();
  await shop.send(c, { unawaited: true, sleepMs: 1, blockMs: 60_000 });
  await sleep(100);
  expect(await failureOf(noError(c, briefly))).toMatch(
    /the probe in shop .* has not answered.*event loop may be blocked/,
  );
});

twins("work that passes back and forth between two processes", { fails: FOUND_ONE }, async (fail) => {
  const services = await Promise.all(["ping", "pong"].map((name) => launchService(t.odd, name)));
  const pass = (left: number): object =>
    left === 0
      ? { fail }
      : unawaited("hand over", { sleepMs: 60 }, { call: services[left % 2].url, steps: [pass(left - 1)] });
  await using c = await t.odd.capture();
  await services[1].send(c, pass(8));
  await noError(c);
  await expect(c).toHaveSpan({ name: "request" }, { count: 9 });
  expect(await basesIn(t.odd)).toEqual(["proved", "proved"]);
});

describe("where only some processes have a probe,", () => {
  const unprobed = { probe: false, env: { SPAN_DELAY_MS: "400" } };

  twins("a callee that has none", { fails: FOUND_ONE }, async (fail) => {
    const [shop, stock] = await Promise.all([launchService(t.odd), launchService(t.odd, "stock", unprobed)]);
    // Nothing is known of a process without a probe until it has exported.
    await using warmUp = await t.odd.capture();
    await shop.send(warmUp, { call: stock.url });
    await expect(warmUp).toHaveSpan({ service: "stock" });
    await using c = await t.odd.capture();
    await shop.send(c, { call: stock.url, steps: [{ fail }] });
    await noError(c);
    await expectBasis("estimated");
  });

  twins("a caller that has none", { fails: FOUND_ONE }, async (fail) => {
    const [shop, stock] = await Promise.all([launchService(t.odd, "shop", unprobed), launchService(t.odd, "stock")]);
    await using c = await t.odd.capture();
    await shop.send(c, { call: stock.url }, { fail });
    await noError(c);
    await expectBasis("estimated");
  });

  twins("one that has none, and the resource of one that has", { fails: FOUND_ONE }, async (fail) => {
    const env = { WIRING: "byHand", SPAN_DELAY_MS: "400" };
    const [, twin] = await Promise.all([true, false].map((probe) => launchService(t.odd, "shop", { env, probe })));
    await using c = await t.odd.capture();
    await twin.send(c, { fail });
    await noError(c);
    await expectBasis("estimated");
  });
});

/** Stands where a collector would. It holds each export before it answers, or answers at once and forwards in batches. */
async function startRelay({ holdMs = 0, batchMs = 0 }) {
  const target = t.odd.url;
  const waiting = new Map<string, Buffer[]>();
  // Protobuf messages that are joined are one message.
  const forward = (path: string, bodies: Buffer[]) =>
    fetch(target + path, {
      method: "POST",
      headers: { "content-type": "application/x-protobuf" },
      body: Buffer.concat(bodies),
    }).catch(() => {});
  const server = createServer(async (request, response) => {
    const body = await buffer(request);
    relay.received++;
    if (batchMs > 0) waiting.set(request.url!, [...(waiting.get(request.url!) ?? []), body]);
    else await sleep(holdMs).then(() => forward(request.url!, [body]));
    response.end();
  }).listen(0, "127.0.0.1");
  const timer = setInterval(() => {
    for (const [path, bodies] of waiting) void forward(path, bodies);
    waiting.clear();
  }, batchMs || 1000);
  await once(server, "listening");
  const relay = {
    url: `http://127.0.0.1:${(server.address() as { port: number }).port}`,
    received: 0,
    async [Symbol.asyncDispose]() {
      clearInterval(timer);
      server.close().closeAllConnections();
    },
  };
  return relay;
}
