// Logs through Serilog, and exports a span and a histogram through the OpenTelemetry SDK.
// Both learn where and how to export from the OTEL_* variables: try `odd run -- dotnet run`.
using System.Diagnostics;
using System.Diagnostics.Metrics;
using OpenTelemetry;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;
using Serilog;

var resource = ResourceBuilder.CreateDefault().AddService("shop");
using var source = new ActivitySource("Shop");
using var meter = new Meter("Shop");
using var tracing = Sdk.CreateTracerProviderBuilder().SetResourceBuilder(resource).AddSource("Shop").AddOtlpExporter().Build();
using var metrics = Sdk.CreateMeterProviderBuilder().SetResourceBuilder(resource).AddMeter("Shop").AddOtlpExporter().Build();

await using var log = new LoggerConfiguration()
    .WriteTo.OpenTelemetry(options => options.ResourceAttributes = new Dictionary<string, object>
    {
        ["service.name"] = "shop",
        ["shard"] = 3,
        ["canary"] = true,
        ["weight"] = 0.5,
    })
    .CreateLogger();

using (var checkout = source.StartActivity("checkout", ActivityKind.Server))
{
    checkout?.SetTag("items", 2);
    var order = new { Id = 7, Address = new { City = "Oslo" }, Skus = new[] { "tea", "cup" } };
    log.Information("Placed {@Order} with coupon {Coupon}", order, null);
    log.Error(new InvalidOperationException("Card declined"), "Payment failed");

    var latency = meter.CreateHistogram<double>("checkout.duration", "ms");
    latency.Record(12.5, new KeyValuePair<string, object?>("tier", "gold"));
    latency.Record(30, new KeyValuePair<string, object?>("tier", "gold"));
}
