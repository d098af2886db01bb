import { readFileSync } from "node:fs";
import { startHarness } from "odd-harness";
import "odd-harness/jest";
import { sleep, until, useHarness, withHarness } from "../support/harness";
import { get, post } from "../support/http";
import { anyValue, logs, send, span, traces } from "../support/otlp";
import { ODD, run } from "../support/process";
import { usePage } from "./browser";

const HOSTILE = `<img src=x onerror=alert(1)><script>alert(2)</script> it's "q" $(echo run) \`echo run\` \\ &a=1%\nline two`;

const t = useHarness({ cacheExpirationMs: 600_000 });
const b = usePage();
const demo = () => t.root.namespace("demo");
beforeAll(async () =>
  expect(await run(process.execPath, ["test/apps/demo.mjs", demo().url, HOSTILE])).toMatchObject({ code: 0 }),
);

const open = (parameters = {}, url = t.root.url) =>
  b.page.goto(`${url}/?${new URLSearchParams({ namespace: "demo", ...parameters })}`);
const rowsOf = (list: string) => b.page.getByRole("listbox", { name: list }).getByRole("option");
const choose = (list: string, hasText: string) => rowsOf(list).filter({ hasText }).first().click();
const panel = (name: string) => b.page.getByRole("complementary", { name });
const press = (name: string) => b.page.getByRole("button", { name, exact: true }).click();
const textOf = async (locator) => (await locator.innerText()).replace(/\s+/g, " ").trim();
const untilRows = (list: string, count: number) =>
  until(async () => (await rowsOf(list).count()) === count, `${count} rows`);

describe("views", () => {
  test("traces: the list, and a waterfall with events, links and logs in place", async () => {
    await open();
    expect(await textOf(rowsOf("Traces").filter({ hasText: "POST /checkout" }))).toMatch(
      /shop POST \/checkout 412 ms 6 1 /,
    );
    await choose("Traces", "POST /checkout");
    await untilRows("Waterfall", 8);
    expect((await rowsOf("Waterfall").allInnerTexts()).map((text) => text.split("\n")[0])).toEqual([
      "POST /checkout",
      "SELECT cart",
      "POST /charge",
      "authorize card",
      "warn",
      "authorize card",
      "INSERT order",
      "info",
    ]);
    await choose("Waterfall", "authorize card");
    expect(await textOf(panel("Span"))).toMatch(
      /payment.methods \[0\] "card" \[1\] "voucher" EVENTS exception at 165 ms/,
    );
    await choose("Waterfall", "POST /checkout");
    await panel("Span").getByRole("link").click();
    await b.page.getByRole("heading", { name: "GET /cart" }).first().waitFor();
    await choose("Traces", "send receipt");
    expect(await textOf(rowsOf("Waterfall"))).toContain("parent never came");
  });

  test("logs: severity, a structured body, and the way to the trace", async () => {
    await open({ view: "logs" });
    expect(await textOf(rowsOf("Logs").filter({ hasText: "Mail server" }))).toContain("error shop");
    await choose("Logs", "order placed");
    expect(await textOf(panel("Log"))).toContain('order id 7 lines [0] sku "tea"');
    await panel("Log").getByRole("link").click();
    expect(await textOf(panel("Span").getByRole("heading").first())).toBe("POST /checkout");
  });

  test("metrics: a plot per attribute set, and the buckets of both kinds of histogram", async () => {
    await open({ view: "metrics" });
    for (const [name, legend] of [
      ["orders", "tier=gold 9 tier=tin 24"],
      ["charges", "no attributes 1"],
      ["queue.depth", "no attributes 5"],
    ]) {
      await choose("Metrics", name);
      await panel("Metric").getByRole("heading", { name }).waitFor();
      expect(await textOf(panel("Metric").locator("figcaption"))).toBe(legend);
      const hasLine = (canvas) =>
        canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.join().includes("91,108,240,255");
      await until(() => panel("Metric").locator("canvas").evaluate(hasLine));
    }
    for (const name of ["checkout.duration", "payload.size"]) {
      await choose("Metrics", name);
      await panel("Metric").getByRole("heading", { name }).waitFor();
      const counts = await panel("Metric").locator(".buckets b").allInnerTexts();
      expect(counts.reduce((sum, count) => sum + Number(count), 0)).toBe(96);
    }
  });

  test("exports: refusals and warnings stand out", async () => {
    await send(t.odd, traces(span("fine")));
    await post(`${t.odd.url}/v1/traces`, traces(span("odd", { spanId: "ab" })));
    await post(`${t.odd.url}/v1/logs`, "{");
    await open({ namespace: t.name });
    await b.page.getByRole("link", { name: "Exports 1 refused" }).click();
    await untilRows("Exports", 3);
    await b.page.getByLabel("Only refusals and warnings").check();
    await untilRows("Exports", 2);
    await choose("Exports", "refused 400");
    expect(await textOf(panel("Export"))).toContain("Invalid JSON at line 1");
  });
});

test("HTML and script in a name, an attribute and a body show as text, under a strict policy", async () => {
  expect((await get(`${t.root.url}/`)).headers["content-security-policy"]).toMatch(
    /^default-src 'none'; script-src 'self'; style-src 'self';/,
  );
  await open();
  await choose("Traces", "onerror");
  await choose("Waterfall", "onerror");
  expect((await panel("Span").textContent()).split(HOSTILE)).toHaveLength(4);
  await choose("Waterfall", "info");
  expect(await panel("Log").textContent()).toContain(HOSTILE);
  expect(await b.page.locator("main img, main script").count()).toBe(0);
});

test.each([
  ["a span whose name holds quotes, $(…) and a newline", "Copy this span", {}],
  ["a filter that holds them", "Copy this filter", { filter: `name=${JSON.stringify(HOSTILE)} duration>1ms` }],
])("the three snippets for %s run, and find that span alone", async (_, group, parameters) => {
  await open(parameters);
  await choose("Traces", "onerror");
  await choose("Waterfall", "onerror");
  const copy = async (name: string) => {
    await b.page.getByRole("group", { name: group }).getByRole("button", { name }).click();
    await b.page.locator(".done", { hasText: name }).waitFor();
    return b.page.evaluate("navigator.clipboard.readText()") as Promise<string>;
  };
  const shell = (line: string) => run("sh", ["-c", `odd() { "${process.execPath}" "${ODD}" "$@"; }; ${line}`]);

  expect(JSON.parse((await shell(await copy("curl"))).stdout).items).toMatchObject([{ name: HOSTILE }]);
  expect(await shell(`${await copy("odd expect")} --count 1`)).toMatchObject({ code: 0 });
  const assertOn = new Function("expect", "odd", `return (async () => { ${await copy("Jest")} })()`);
  await assertOn(expect, demo());
  await send(t.odd, traces(span("other")));
  await expect(assertOn(expect, t.odd)).rejects.toThrow("No span matched");
});

test("the filter shows its errors in place, explains a miss, and lives in the URL with the selection", async () => {
  await open();
  const filter = b.page.getByRole("searchbox");
  for (const [text, error] of [
    ["nmae=x", 'did you mean "name"?'],
    ["name~(", "not an RE2 regular expression"],
  ]) {
    await filter.fill(text);
    await b.page.getByRole("alert").filter({ hasText: error }).waitFor();
  }
  await filter.fill('name="POST /chekout"');
  await b.page.getByText('name is "POST /checkout", which is nearly').waitFor();
  await filter.fill("status=error");
  await untilRows("Traces", 1);
  await choose("Traces", "POST /checkout");
  await choose("Waterfall", "SELECT cart");
  await b.page.reload();
  expect([await filter.inputValue(), await textOf(panel("Span").getByRole("heading").first())]).toEqual([
    "status=error",
    "SELECT cart",
  ]);
});

test("it can be worked with the keyboard alone", async () => {
  await open();
  await rowsOf("Traces").first().waitFor();
  const { keyboard } = b.page;
  await keyboard.press("/");
  await keyboard.type("status=error");
  await untilRows("Traces", 1);
  for (const list of ["Traces", "Waterfall"]) {
    await until(() =>
      keyboard.press("Tab").then(() => b.page.evaluate(`document.activeElement.ariaLabel === "${list}"`)),
    );
    await keyboard.press("ArrowDown");
  }
  await panel("Span").getByRole("heading", { name: "POST /checkout" }).waitFor();
});

test("an empty page says where to export; then pause, download and clear", async () => {
  await b.page.goto(t.odd.url);
  await b.page.getByText(`OTEL_EXPORTER_OTLP_ENDPOINT=${t.odd.url}`).waitFor();
  await b.page.getByRole("link", { name: "Logs" }).click();
  await run("sh", ["-c", await b.page.locator("pre", { hasText: "curl" }).innerText()]);
  await untilRows("Logs", 1);
  await press("Pause");
  await send(t.odd, logs({ body: anyValue("later") }));
  await sleep(900);
  expect(await rowsOf("Logs").count()).toBe(1);
  await press("Resume");
  await untilRows("Logs", 2);

  const [download] = await Promise.all([b.page.waitForEvent("download"), press("Download")]);
  expect(
    readFileSync(await download.path(), "utf8")
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line).body),
  ).toEqual(["hello", "later"]);
  await press("Clear");
  await untilRows("Logs", 0);
  expect((await t.odd.stats()).logs).toBe(2);
  await send(t.odd, logs({ body: anyValue("since") }));
  await b.page.getByRole("searchbox").fill("body=hello");
  await b.page.getByText("No log matched body=hello (1 log seen).").waitFor();
});

test("an empty page gives the same headers as the client, for a namespace that needs encoding", async () => {
  await open({ namespace: "größe 100%" });
  const { OTEL_EXPORTER_OTLP_HEADERS: headers } = t.root.namespace("größe 100%").env();
  expect(await b.page.locator("pre", { hasText: "OTLP_HEADERS" }).innerText()).toContain(headers);
});

test("what it has shown outlives the cache and the server, and it reconnects", async () => {
  const first = await startHarness({ cacheExpirationMs: 1500 });
  await open({ namespace: "" }, first.url);
  await b.page.getByText("No traces yet").waitFor();
  await send(first, traces(span("kept"), span("other", { traceId: "ab".repeat(16) })));
  await untilRows("Traces", 2);
  await until(async () => (await first.stats()).spans === 0);
  await b.page.getByRole("searchbox").fill("name=kept");
  await untilRows("Traces", 1);
  await first.close();
  await b.page.getByText("The server is gone").waitFor();

  await withHarness({ port: Number(new URL(first.url).port) }, async (second) => {
    await send(second, traces(span("kept", { traceId: "cd".repeat(16) })));
    await untilRows("Traces", 2);
    await b.page.getByRole("status").filter({ hasText: "Live" }).waitFor();
  });
});

test("it asks for the token when one is set", () =>
  withHarness({ token: "s3cret" }, async (odd) => {
    await post(`${odd.url}/v1/traces`, traces(span("secret")), { authorization: "Bearer s3cret" });
    await open({ namespace: "" }, odd.url);
    await b.page.getByLabel("Token").fill("wrong");
    await press("Unlock");
    await b.page.getByText("That token is wrong").waitFor();
    await b.page.getByLabel("Token").fill("s3cret");
    await press("Unlock");
    await untilRows("Traces", 1);
  }));
