import "odd-harness/jest";
import { from } from "../support/captures";
import { until, useHarness } from "../support/harness";
import { anyValue, attrs, logs, metrics, profiles, send, span, spanId, traces } from "../support/otlp";
import { usePage } from "./browser";

const t = useHarness({ cacheExpirationMs: 600_000 });
const b = usePage();
const open = (view = "traces") => b.page.goto(`${t.root.url}/?namespace=${t.name}&view=${view}`);
const rowsOf = (list: string) => b.page.getByRole("listbox", { name: list }).getByRole("option");
const choose = (list: string, hasText: string) => rowsOf(list).filter({ hasText }).first().click();
const untilRows = (list: string, ...texts: string[]) =>
  until(async () => {
    const rows = await rowsOf(list).allInnerTexts();
    return rows.length === texts.length && texts.every((text, i) => rows[i].replace(/\s+/g, " ").includes(text));
  }, texts.join());

const ODD_NAME = "charge `${card}` \\";
beforeEach(async () => {
  const log = (body, second) => ({ body: anyValue(body), timeUnixNano: `170000000${second}000000000` });
  const point = { count: 100, sum: 1 / 3, bucketCounts: [60, 35, 5, 0], explicitBounds: [0.1, 0.5, 2] };
  const attributes = attrs({ "net.peer.name": "Bank" });
  for (const request of [
    from("gateway", traces(span("checkout", { kind: 2 }))),
    from("billing", traces(span(ODD_NAME, { kind: 3, spanId: spanId(2), parentSpanId: spanId(1), attributes }))),
    from("mailer", traces(span("send", { traceId: "ab".repeat(16) }))),
    logs(log("second", 2), log("third", 3), log("first", 1)),
    metrics({ name: "wait", histogram: { aggregationTemporality: 2, dataPoints: [point] } }),
    profiles(),
  ])
    await send(t.odd, request);
});

test("a bare word searches everywhere, and the picker narrows to a service", async () => {
  await open();
  await b.page.getByRole("searchbox").fill("bank");
  await untilRows("Traces", "checkout");
  await b.page.getByLabel("Service", { exact: true }).selectOption("mailer");
  await b.page.getByText("Nothing matches").waitFor();
  await b.page.getByRole("searchbox").fill("service=mailer root");
  await untilRows("Traces", "send");
});

test("spans show their kind, collapse, and have their service's own colour", async () => {
  await open();
  await choose("Traces", "checkout");
  await untilRows("Waterfall", "checkout server", "client");
  const colours = await b.page
    .locator(".bar")
    .evaluateAll((bars) => bars.map((bar) => getComputedStyle(bar).backgroundColor));
  expect(new Set(colours).size).toBe(2);
  await b.page.getByRole("button", { name: "Collapse" }).click();
  await untilRows("Waterfall", "checkout");
  await choose("Waterfall", "checkout");
  await b.page.keyboard.press("ArrowRight");
  await untilRows("Waterfall", "checkout", "charge");
});

test("a trace is copied as an assertion that holds of it alone", async () => {
  await open();
  await choose("Traces", "checkout");
  await untilRows("Waterfall", "checkout", "charge");
  await b.page.getByRole("button", { name: "toHaveTrace" }).click();
  await b.page.locator(".done").waitFor();
  const snippet = await b.page.evaluate("navigator.clipboard.readText()");
  const assertOn = new Function("expect", "odd", `return (async () => { ${snippet} })()`);
  await assertOn(expect, t.odd);
  const other = t.root.namespace();
  await send(other, from("gateway", traces(span("checkout", { kind: 2 }))));
  await expect(assertOn(expect, other)).rejects.toThrow("charge");
});

test("logs are in order of time, exports name their service, and profiles are listed", async () => {
  await open("logs");
  await untilRows("Logs", "third", "second", "first");
  await open("exports");
  await untilRows("Exports", "profiles", "shop", "shop", "mailer", "billing", "gateway");
  await open("profiles");
  await untilRows("Profiles", "shop cpu nanoseconds");
});

test("a histogram has percentiles, and rounded numbers", async () => {
  await open("metrics");
  await choose("Metrics", "wait");
  await b.page.getByText("count=100 sum=0.3333 p50≤0.1 p90≤0.5 p99≤2").waitFor();
});

test("a finding leads to its example", async () => {
  await open("findings");
  await choose("Findings", "net.peer.name");
  await b.page.getByRole("complementary", { name: "Finding" }).getByRole("link").click();
  expect(await b.page.getByRole("complementary", { name: "Span" }).innerText()).toContain("Bank");
});

test.each(["Traces", "Logs", "Metrics", "Profiles", "Findings", "Exports"])(
  "%s fit 420 px, with one selected too",
  async (view) => {
    const overflowing = () =>
      b.page
        .locator("#app, .top, .toolbar, main, header, .row, .panel-body")
        .evaluateAll((all) =>
          all
            .filter((one) => one.scrollWidth > one.clientWidth + 1 || one.getBoundingClientRect().right > 420)
            .map((one) => one.outerHTML.slice(0, 80)),
        );
    await b.page.setViewportSize({ width: 420, height: 800 });
    await open(view.toLowerCase());
    await rowsOf(view).first().waitFor();
    expect(await overflowing()).toEqual([]);
    await rowsOf(view).first().click();
    await b.page.getByRole("button", { name: /^Close/ }).waitFor();
    expect(await overflowing()).toEqual([]);
  },
);
