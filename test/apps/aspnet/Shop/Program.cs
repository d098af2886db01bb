// An ASP.NET Core service that logs through Serilog. It learns where to export from the OTEL_* variables.
using System.Diagnostics.Metrics;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;
using Serilog;
using Serilog.Events;

var builder = WebApplication.CreateBuilder(args);
builder.Services.AddSerilog(log => log
    .MinimumLevel.Override("Microsoft.AspNetCore", LogEventLevel.Warning)
    .MinimumLevel.Override("System.Net.Http", LogEventLevel.Warning)
    .WriteTo.OpenTelemetry(options =>
    {
        options.ResourceAttributes["service.name"] = "shop";
        // Serilog has a delay of its own, 2 s by default, which no OTEL_* variable sets.
        options.BatchingOptions.BufferingTimeLimit = TimeSpan.FromMilliseconds(50);
    }));
builder.Services.AddOpenTelemetry()
    .ConfigureResource(resource => resource.AddService("shop"))
    .WithTracing(tracing => tracing.AddAspNetCoreInstrumentation().AddHttpClientInstrumentation().AddOtlpExporter())
    .WithMetrics(metrics => metrics.AddAspNetCoreInstrumentation().AddMeter("Shop").AddOtlpExporter());

var app = builder.Build();
var orders = new Meter("Shop").CreateCounter<long>("orders", "{order}");

app.MapGet("/health", () => "Healthy");
app.MapPost("/orders", (Order order, ILogger<Order> log) =>
{
    orders.Add(1, new KeyValuePair<string, object?>("tier", order.Tier));
    log.LogInformation("Order placed by {User}", order.User);
    return Results.Created();
});

await app.StartAsync();
Console.WriteLine(app.Urls.First());
await app.WaitForShutdownAsync();

record Order(string User, string Password, string Tier);
