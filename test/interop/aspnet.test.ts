import { connectHarness, lte } from "odd-harness";
import "odd-harness/jest";
import { until } from "../support/harness";
import { post } from "../support/http";
import { launch, run, serve } from "../support/process";
import { failureOf } from "../support/verdicts";

const env = { DOTNET_CLI_TELEMETRY_OPTOUT: "1", DOTNET_NOLOGO: "1" };
let server;

beforeAll(async () => {
  const build = await run("dotnet", ["build", "test/apps/aspnet/Shop", "--disable-build-servers"], { env });
  if (build.code !== 0) throw new Error(build.stdout);
  server = await serve();
}, 600_000);
afterAll(() => server?.stop());

describe.each(["cumulative", "delta"])("ASP.NET Core with Serilog, and %s metrics", (temporality) => {
  let odd, app, shop;
  const order = (user: string, headers = {}) =>
    post(`${shop}/orders`, { user, password: "hunter2", tier: "gold" }, headers);

  beforeAll(async () => {
    odd = connectHarness(server.url).namespace();
    // Nothing listens at this proxy, so whatever goes by way of it is lost.
    const own = {
      ...env,
      ...odd.env(),
      HTTP_PROXY: "http://127.0.0.1:1",
      OTEL_EXPORTER_OTLP_METRICS_TEMPORALITY_PREFERENCE: temporality,
    };
    app = launch("dotnet", ["test/apps/aspnet/Shop/bin/Debug/net10.0/Shop.dll", "--urls", "http://127.0.0.1:0"], {
      env: own,
    });
    await until(() => app.output.stdout.includes("\n"));
    shop = app.output.stdout.trim();
    await order("earlier");
    await odd.spans.find({ name: "POST /orders" }, { timeoutMs: 20_000 });
  });
  afterAll(() => app.child.kill() && app.done);

  test("captures that run together see only their own spans and logs", async () => {
    await Promise.all(
      ["ann", "bob", "cat"].map(async (User) => {
        await using t = await odd.capture();
        await order(User, t.headers);
        await expect(t).toHaveTrace('name="POST /orders" service=shop kind=server');
        await expect(t).toHaveLog({ attributes: { User } });
        await expect(t).toHaveLog({}, { count: lte(1) });
        await expect(t).not.toLeak("hunter2");
      }),
    );
    await using idle = await odd.capture();
    await failureOf(expect(idle).toHaveSpan({ name: "POST /orders" }, { timeoutMs: 300 }));
  });

  test("a counter rises by 1, whatever it stood at", async () => {
    await order("just before");
    await using t = await odd.capture({ metrics: true });
    await order("ann", t.headers);
    await expect(t).toHaveMetric({ name: "orders", temporality, attributes: { tier: "gold" }, value: 1 });
    expect(await odd.metrics.value({ name: "orders" })).toBeGreaterThanOrEqual(3);
  });
});
