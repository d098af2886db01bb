import "odd-harness/jest";
import { from, nanos, spanIn } from "../support/captures";
import { sleep, until, useHarness } from "../support/harness";
import { send, traces } from "../support/otlp";
import { failureOf } from "../support/verdicts";
import { usePage } from "./browser";

const t = useHarness();
const b = usePage();
const rowsOf = (list: string) => b.page.getByRole("listbox", { name: list }).getByRole("option");
const textOf = async (locator) => (await locator.innerText()).replace(/\s+/g, " ").trim();

test("each capture is listed with its verdicts, and leads to a trace that has its real root and all its services", async () => {
  const failed = await t.odd.capture({ name: "<b>pays</b> with hunter2" });
  const sameTime = { startTimeUnixNano: nanos(Date.now()), endTimeUnixNano: nanos(Date.now()) };
  const root = spanIn(failed, "POST /orders", sameTime);
  await send(
    t.odd,
    from(
      "bank",
      traces(
        spanIn(failed, "charge", { ...sameTime, parentSpanId: root.spanId, status: { code: 2, message: "no funds" } }),
      ),
    ),
  );
  await send(t.odd, traces(root));
  await expect(failed).not.toLeak("hunter2");
  await failureOf(expect(failed).not.toHaveError());

  const overturned = await t.odd.capture({ name: "sends a receipt" });
  const late = spanIn(overturned, "send", { status: { code: 2 } });
  await send(t.odd, traces(spanIn(overturned, "job")));
  await sleep(20);
  await expect(overturned).not.toHaveError();
  await send(t.odd, traces(late));
  await failureOf(overturned.close());
  await (await t.odd.capture({ name: "asks nothing" })).close();

  await b.page.goto(`${t.root.url}/?namespace=${t.name}&view=tests`);
  await until(async () => (await rowsOf("Tests").count()) === 3);
  expect(await Promise.all((await rowsOf("Tests").all()).map(textOf))).toEqual([
    expect.stringContaining("no verdict asks nothing 0"),
    expect.stringContaining("overturned sends a receipt 1 1 estimated"),
    expect.stringContaining("failed <b>pays</b> with *** 2 estimated"),
  ]);
  await b.page.getByLabel("Only failures and doubts").check();
  const panel = b.page.getByRole("complementary", { name: "Test" });
  await rowsOf("Tests").first().click();
  expect(await textOf(panel)).toMatch(
    /overturned estimated no record matching error overturned It passed, but was wrong/,
  );
  await rowsOf("Tests").last().click();
  expect(await textOf(panel)).toMatch(
    /held estimated no record with the text \*\*\* failed .*status message: "no funds"/,
  );

  await panel.getByRole("link").click();
  await until(async () => (await rowsOf("Waterfall").count()) === 2);
  expect(await textOf(b.page.getByRole("main"))).not.toMatch(/no root|never came/);
  await b.page.getByRole("button", { name: "Close trace" }).click();
  await until(async () => /shop POST \/orders .* 2 1 bank /.test(await textOf(rowsOf("Traces").last())));
});
