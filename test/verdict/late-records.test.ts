import { connectHarness, type Harness, lte, startHarness } from "odd-harness";
import "odd-harness/jest";
import { spanIn } from "../support/captures";
import { sleep, until } from "../support/harness";
import { call, get, post } from "../support/http";
import { send, traces } from "../support/otlp";
import { launch, ODD } from "../support/process";
import { NEVER_MS, useServices } from "../support/sdk";
import { noError } from "../support/twins";
import { failureOf, useWarnings } from "../support/verdicts";

/** Closing the harness is what these tests are about, so each has its own. */
const t = {} as { odd: Harness };
beforeEach(async () => void (t.odd = await startHarness()));
const startService = useServices(t);
afterEach(() => t.odd.close());
const warnings = useWarnings();

const history = async () => (await get(`${t.odd.url}/control/v1/captures`)).json.items;
/** A service that the harness has never heard of, and that exports only when it is flushed. */
const startUnknown = (options = {}) => startService("audit", { delayMs: NEVER_MS, intervalMs: NEVER_MS, ...options });

async function passedCapture(act, assertion = noError, options = {}) {
  const c = await t.odd.capture(options);
  const root = startService("shop").serve(c);
  const acted = act(root, c);
  await sleep(3);
  await assertion(c);
  return { c, root, acted };
}

describe("a record that had ended before the verdict was asked for overturns it", () => {
  test("and closing the capture throws, naming the test, the assertion and the record", async () => {
    const audit = startUnknown();
    const { c } = await passedCapture((root) => audit.serve(root, true));
    await audit.flushSpans();
    const error = await c.close().catch((thrown) => thrown);
    expect(error.code).toBe("overturned");
    expect(error.message.replace(/[\d.]+ [mµ]?s after/, "… after").replace(/trace \w+/, "trace "))
      .toMatchInlineSnapshot(`
     "In the test "a record that had ended before the verdict was asked for overturns it and closing the capture throws, naming the test, the assertion and the record", the assertion of no span matching status=error passed, but was wrong. This had ended before it was asked for, and arrived … after it passed:
       "request" from audit, trace …: status is error"
    `);
    expect(await history()).toMatchObject([
      { verdicts: [{ outcome: "overturned", doubts: [{ code: "overturned" }] }] },
    ]);
    await c.close();
  });

  test.each([
    ["an upper bound", (c) => expect(c).toHaveSpan({ name: "request" }, { count: lte(1) }), "at most 1 span"],
    [
      "a filter on relatives",
      (c) => expect(c).not.toHaveSpan({ child: { status: "error" } }),
      "no span matching child",
    ],
    ["a pattern", (c) => expect(c).not.toHaveTrace("root\n  status=error"), "no trace fitting root / status=error"],
  ])("or else closing the harness does, once it has waited for stragglers: %s", async (_, assertion, question) => {
    const audit = startUnknown();
    const { c } = await passedCapture((root) => audit.serve(root, true), assertion);
    await c.close();
    setTimeout(audit.flushSpans, 200);
    expect(await failureOf(t.odd.close())).toContain(`the assertion of ${question}`);
    await expect(t.odd.stats()).rejects.toMatchObject({ code: "unreachable" });
  });

  test("in an untraced capture too", async () => {
    const audit = startUnknown();
    const { c } = await passedCapture(() => audit.serve(undefined, true), noError, { traced: false });
    await c.close();
    await audit.flushSpans();
    expect(await failureOf(t.odd.close())).toContain('"request" from audit');
  });

  test.each([
    ["a log that lost its context", (audit) => audit.log(undefined, "Signed in with hunter2"), "flushLogs"],
    [
      "the next collection of metrics",
      (audit) => audit.meter.createCounter("logins").add(1, { password: "hunter2" }),
      "flushMetrics",
    ],
  ])("a secret in %s does, and is never shown", async (_, leak, flush) => {
    const audit = startUnknown();
    const assertion = async (c) => {
      await expect(c).not.toHaveSpan({ attributes: { password: "hunter2" } });
      await expect(c).not.toLeak("hunter2");
    };
    const { c } = await passedCapture(() => leak(audit), assertion, { name: "hunter2 is nowhere" });
    await audit[flush]();
    const message = await failureOf(c.close());
    expect(message).toMatch(/"\*\*\* is nowhere".*from audit/s);
    expect(message + JSON.stringify(await history())).not.toContain("hunter2");
  });

  test("a client answers for the captures that it opened, and no others", async () => {
    const [mine, other] = [connectHarness(t.odd.url), connectHarness(t.odd.url)];
    const audit = startUnknown();
    const c = await mine.capture();
    await (await other.capture()).close();
    audit.serve(startService("shop").serve(c), true);
    await sleep(3);
    await noError(c);
    await c.close();
    await audit.flushSpans();
    await other.close();
    expect(await failureOf(mine.close())).toContain("was wrong");
  });

  test("and odd run exits 1, though its command succeeded", async () => {
    const script = `
      const post = (path, body) => fetch(process.env.ODD_URL + path, { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body) }).then((reply) => reply.json());
      const { id, traceId } = await post("/control/v1/captures", { name: "pays" });
      const span = (spanId, code) => ({ resourceSpans: [{ scopeSpans: [{ spans: [{ name: "charge", traceId, spanId: spanId.repeat(16), endTimeUnixNano: Date.now() + "000000", status: { code } }] }] }] });
      const late = span("2", Number(process.argv[1]));
      await post("/v1/traces", span("1", 0));
      console.log((await post("/query/v1/spans/expect?capture=" + id, { terms: ["status=error"], atMost: 0 })).holds);
      await post("/v1/traces", late);`;
    const runWith = (code: string) =>
      launch(process.execPath, [ODD, "run", "--", process.execPath, "--input-type=module", "-e", script, code]).done;
    expect(await Promise.all([runWith("2"), runWith("0")])).toMatchObject([
      { code: 1, stdout: "true\n", stderr: expect.stringMatching(/In the test "pays".*status=error.*"charge"/s) },
      { code: 0, stdout: "true\n" },
    ]);
  });
});

describe("it is only a warning", () => {
  test("if the record had only started by then, unless failOnDoubt is set", async () => {
    for (const failOnDoubt of [false, true]) {
      const audit = startUnknown();
      const { c, acted } = await passedCapture((root) => audit.start(root, "send mail"), noError, { failOnDoubt });
      acted.end(true);
      await audit.flushSpans();
      const told = failOnDoubt ? await failureOf(c.close()) : await c.close().then(() => warnings.join());
      expect(told).toMatch(/may have been wrong. This had started before.*"send mail"/s);
    }
  });

  test.each([-5000, 2000])("if its sender's clock is %d ms off", async (skewMs) => {
    const audit = startUnknown({ skewMs });
    const { c } = await passedCapture((root) => audit.serve(root, true));
    await audit.flushSpans();
    await c.close();
    expect(warnings).toEqual([expect.stringContaining("clock is in doubt")]);
  });
});

describe("it is no concern", () => {
  test.each([0, -5000])("if the test causes an error afterwards, with a clock that is %d ms off", async (skewMs) => {
    const shop = startService("shop", { skewMs });
    await using c = await t.odd.capture();
    shop.serve(c);
    await noError(c);
    shop.serve(c, true);
    await expect(c).toHaveSpan({ status: "error" });
    await c.close();
    await t.odd.close();
    expect(warnings).toEqual([]);
  });

  test("if the late record is healthy, or is a copy of one that was counted", async () => {
    await using c = await t.odd.capture();
    const [charge, healthy] = [spanIn(c, "charge"), spanIn(c, "other")];
    await send(t.odd, traces(charge));
    await expect(c).toHaveSpan({ name: "charge" }, { count: 1 });
    await c.close();
    await send(t.odd, traces(charge, healthy));
    await t.odd.close();
    expect(warnings).toEqual([]);
  });
});

describe("the record of captures", () => {
  test("has each one's name and trace, and each verdict's question, outcome and basis", async () => {
    const c = await t.odd.capture();
    startService("shop").serve(c);
    await expect(c).toHaveSpan({ name: "request" });
    await failureOf(expect(c).not.toHaveSpan({ kind: "server" }));
    await c.trace();
    await c.close();
    await t.odd.namespace("other").capture({ traced: false, name: "given" });
    expect(await history()).toEqual([
      {
        ...{ id: c.id, traceId: c.traceId, namespace: "", name: expect.getState().currentTestName },
        ...{ openedAt: expect.any(String), closedAt: expect.any(String) },
        verdicts: [
          { question: "at least 1 span matching name=request", outcome: "held", doubts: [] },
          { question: "no span matching kind=server", outcome: "failed", basis: "estimated", doubts: [] },
          { question: "a whole trace", outcome: "held", basis: "estimated", doubts: [] },
        ],
      },
      { id: expect.any(String), name: "given", namespace: "other", openedAt: expect.any(String), verdicts: [] },
    ]);
    expect((await get(`${t.odd.url}/other/control/v1/captures`)).json.items).toHaveLength(1);
  });

  test("keeps a finding for whoever asks, if the capture is closed without asking for a report", async () => {
    const audit = startUnknown();
    const { c } = await passedCapture((root) => audit.serve(root, true));
    await audit.flushSpans();
    await until(async () => (await history())[0].verdicts[0].outcome === "overturned");
    expect((await call("DELETE", `${t.odd.url}/control/v1/captures/${c.id}`)).status).toBe(204);
    const recheck = (body) => post(`${t.odd.url}/control/v1/captures/recheck`, { waitMs: 0, ...body });
    expect((await recheck({ openedSince: "2999-01-01T00:00:00Z" })).status).toBe(200);
    expect(await recheck({})).toMatchObject({ status: 422, json: { count: 1, doubts: [{ code: "overturned" }] } });
    expect((await recheck({})).status).toBe(200);
  });
});
