import "odd-harness/jest";
import { type Edit, withEdited } from "../support/examples";
import { sleep, until, useHarness } from "../support/harness";
import { launch, run } from "../support/process";
import { failureOf, useWarnings } from "../support/verdicts";

const t = useHarness();
const warnings = useWarnings();
const env = { DOTNET_CLI_TELEMETRY_OPTOUT: "1", DOTNET_NOLOGO: "1" };

/** Serilog gets its default delay, metrics fall silent when idle, and a call to the shop itself has no client span. */
const EDITS: Edit[] = [
  ["Shop/Program.cs", /options\.BatchingOptions.*/, ""],
  ["Shop/Program.cs", "metrics.AddAspNetCoreInstrumentation()", "metrics"],
  ["Shop/Program.cs", ".AddHttpClientInstrumentation()", ""],
  [
    "Shop/Program.cs",
    'app.MapGet("/health"',
    'app.MapGet("/relay", () => new HttpClient().GetStringAsync(app.Urls.First() + "/health"));\n$&',
  ],
];

test(
  "a capture waits rightly for ASP.NET Core, Serilog and an idle delta exporter",
  () =>
    withEdited("../test/apps/aspnet", EDITS, async (cwd) => {
      expect(await run("dotnet", ["build", "Shop", "--disable-build-servers"], { cwd, env })).toMatchObject({
        code: 0,
      });
      const app = launch("dotnet", ["Shop/bin/Debug/net10.0/Shop.dll", "--urls", "http://127.0.0.1:0"], {
        cwd,
        env: { ...env, ...t.odd.env(), OTEL_EXPORTER_OTLP_METRICS_TEMPORALITY_PREFERENCE: "delta" },
      });
      try {
        await until(() => app.output.stdout.includes("\n"));
        const shop = app.output.stdout.trim();
        const order = (c, user: string) =>
          c.fetch(`${shop}/orders`, {
            method: "POST",
            headers: { "content-type": "application/json" },
            body: JSON.stringify({ user, password: "hunter2", tier: "gold" }),
          });

        // Serilog has logged the start, and is then silent for over 30 s before the SDK sends its first span.
        await sleep(34_000);
        await using leaking = await t.odd.capture();
        await order(leaking, "a name that is logged");
        expect(await failureOf(expect(leaking).not.toLeak("a name that is logged"))).toContain("attr.User");

        // The orders are further apart than the timeout, and the exporter sends nothing between them.
        for (let i = 0; i < 3; i++) {
          await sleep(4500);
          await using c = await t.odd.capture({ metrics: true });
          await order(c, "ann");
          await expect(c).toHaveMetric({ name: "orders", value: 1 });
          await expect(c).not.toLeak("hunter2", { timeoutMs: 10_000 });
        }

        await using orphaned = await t.odd.capture();
        await using excused = await t.odd.capture({ ignore: { name: "GET /health" } });
        for (const c of [orphaned, excused]) await c.fetch(`${shop}/relay`);
        expect(await failureOf(expect(orphaned).not.toHaveSpan({ status: "error" }))).toMatch(
          /"GET \/health".*lacks its parent.*AddHttpClientInstrumentation/,
        );
        await expect(excused).not.toHaveSpan({ status: "error" });
        expect(warnings).toEqual([]);
      } finally {
        app.child.kill();
        await app.done;
      }
    }),
  600_000,
);
