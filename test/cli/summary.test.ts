import { from } from "../support/captures";
import { useHarness } from "../support/harness";
import { post } from "../support/http";
import { logs, metrics, send, span, traces } from "../support/otlp";
import { odd } from "../support/process";

const t = useHarness();
const summary = (...flags) => odd(["summary", "--url", t.odd.url, ...flags]);

test("it counts by service and name, with errors, and says what it leaves out", async () => {
  expect((await summary()).stdout).toContain("Nothing is here");
  await send(t.odd, traces(span("list"), span("list"), span("pay\u001b[2J", { status: { code: 2 } })));
  await send(t.odd, logs({ severityNumber: 9 }, { severityText: "ERROR" }));
  await send(t.odd, from("bank", metrics({ name: "load", gauge: { dataPoints: [{ asInt: 1 }] } })));
  await post(`${t.odd.url}/v1/logs`, "{");
  const { stdout, stderr } = await summary();
  expect(stdout).toMatch(
    /^bank\n +metrics +load ×1\nshop\n +spans +pay\\\S+ ×1 \(1 error\)\n +list ×2\n +logs +info ×1, error ×1\n$/,
  );
  expect(stderr).toContain("An export was refused");
  expect(JSON.parse((await summary("--json")).stdout).services[1].logs).toContainEqual({
    name: "error",
    count: 1,
    errors: 1,
  });
});

test("it fits a screen", async () => {
  for (let i = 0; i < 12; i++)
    await send(t.odd, from(`service ${i}`, traces(...Array.from({ length: 600 }, (_, n) => span(`span ${n}`)))));
  const lines = (await summary()).stdout.split("\n");
  expect([lines.length < 40, lines.every(({ length }) => length <= 100)]).toEqual([true, true]);
});
