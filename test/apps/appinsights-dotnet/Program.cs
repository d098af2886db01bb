// Sends a request with a dependency and a message, through the classic SDK or the Azure Monitor exporter.
using System.Diagnostics;
using Azure.Monitor.OpenTelemetry.Exporter;
using Microsoft.ApplicationInsights;
using Microsoft.ApplicationInsights.DataContracts;
using Microsoft.ApplicationInsights.Extensibility;
using OpenTelemetry;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

// By default the exporter reports on itself to other hosts, and asks the cloud's metadata address.
foreach (var name in new[] { "STATSBEAT_DISABLED", "SDKSTATS_DISABLED", "SDKSTATS_DISABLED_ALL" })
    Environment.SetEnvironmentVariable($"APPLICATIONINSIGHTS_{name}", "true");
var connection = Environment.GetEnvironmentVariable("APPLICATIONINSIGHTS_CONNECTION_STRING") ?? "";
if (!connection.Contains("IngestionEndpoint=http://127.0.0.1:")) throw new ArgumentException("It must send to loopback.");

if (args[0] == "classic")
{
    // Made like this, it loads no modules.
    using var configuration = new TelemetryConfiguration { ConnectionString = connection };
    configuration.TelemetryInitializers.Add(new OperationCorrelationTelemetryInitializer());
    var client = new TelemetryClient(configuration);
    client.Context.Cloud.RoleName = "shop";
    using (client.StartOperation<RequestTelemetry>("POST /checkout"))
    {
        client.StartOperation<DependencyTelemetry>("charge").Dispose();
        client.TrackTrace("Order placed");
    }
    client.Flush();
    return;
}

using var source = new ActivitySource("Shop");
using var tracing = Sdk.CreateTracerProviderBuilder()
    .ConfigureResource(resource => resource.AddService("shop"))
    .AddSource("Shop")
    .AddAzureMonitorTraceExporter(options =>
    {
        options.ConnectionString = connection;
        options.EnableLiveMetrics = false;
        options.DisableOfflineStorage = true;
        options.TracesPerSecond = null;
    })
    .Build();
using (var request = source.StartActivity("POST /checkout", ActivityKind.Server))
{
    source.StartActivity("charge", ActivityKind.Client).Dispose();
    request.AddEvent(new ActivityEvent("Order placed"));
}
tracing.ForceFlush();
