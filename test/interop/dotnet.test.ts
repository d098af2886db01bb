import { connectHarness, contains } from "odd-harness";
import { run, serve } from "../support/process";

const env = { DOTNET_CLI_TELEMETRY_OPTOUT: "1", DOTNET_NOLOGO: "1" };
let server;

beforeAll(async () => {
  const build = await run("dotnet", ["build", "examples/dotnet", "--disable-build-servers"], { env });
  if (build.code !== 0) throw new Error(build.stdout);
  server = await serve(["--port", "0", "--port", "0"]);
}, 600_000);
afterAll(() => server?.stop());

test.each([
  ["grpc", 0],
  ["http/protobuf", 1],
])(
  "Serilog and the .NET SDK export over %s",
  async (protocol, port) => {
    const odd = connectHarness(server.urls[port]).namespace();
    const program = await run("dotnet", ["run", "--no-build", "--project", "examples/dotnet"], {
      env: { ...env, ...odd.env(), OTEL_EXPORTER_OTLP_PROTOCOL: protocol },
    });
    expect(program).toMatchObject({ code: 0 });

    const { traceId, spanId } = await odd.spans.find({
      name: "checkout",
      kind: "server",
      service: "shop",
      attributes: { items: 2 },
    });
    const placed = await odd.logs.find({
      body: /^Placed .*Oslo.* with coupon null$/,
      severity: "info",
      severityText: "Information",
      traceId,
      spanId,
      attributes: {
        "message_template.text": "Placed {@Order} with coupon {Coupon}",
        Order: { Id: 7, Address: { City: "Oslo" }, Skus: ["cup"] },
        Coupon: null,
      },
      resource: { "service.name": "shop", shard: 3, canary: true, weight: 0.5 },
    });
    expect(placed.attributes.Order).toEqual({ Id: 7, Address: { City: "Oslo" }, Skus: ["tea", "cup"] });
    await odd.logs.find({
      body: "Payment failed",
      severity: "error",
      attributes: { "exception.type": "System.InvalidOperationException", "exception.message": contains("declined") },
    });
    await odd.metrics.find({
      name: "checkout.duration",
      type: "histogram",
      unit: "ms",
      count: 2,
      sum: 42.5,
      attributes: { tier: "gold" },
    });

    const outcomes = (await odd.requests()).map(({ transport, status, warnings }) =>
      [transport, status, ...warnings].join(),
    );
    expect(new Set(outcomes)).toEqual(new Set([`${protocol},200`]));
  },
  120_000,
);
