// A shop that goes wrong in the way that each request names. It logs through the SDK, so the probe sees everything.
using System.Threading.Channels;
using FaultyShop;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore;
using OpenTelemetry;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

var builder = WebApplication.CreateBuilder(args);
builder.Logging.ClearProviders().AddFilter("Microsoft", LogLevel.Warning);
builder.Services.AddOpenTelemetry()
    .ConfigureResource(resource => resource.AddService("faulty-shop"))
    .WithTracing(tracing => tracing
        .AddAspNetCoreInstrumentation(options => options.Filter = context => context.Request.Path != "/health")
        .AddHttpClientInstrumentation()
        .AddEntityFrameworkCoreInstrumentation()
        .AddSource(Telemetry.Source.Name, Telemetry.Nesting.Name)
        .AddProcessor(new HidingProcessor()))
    .WithMetrics(metrics => metrics.AddAspNetCoreInstrumentation().AddHttpClientInstrumentation().AddMeter(Telemetry.Meter.Name))
    .WithLogging()
    .UseOtlpExporter();

using var database = new SqliteConnection($"Data Source={Guid.NewGuid()};Mode=Memory;Cache=Shared");
database.Open();
builder.Services.AddDbContext<ShopDb>(options => options.UseSqlite(database.ConnectionString));
builder.Services.AddHttpClient();
builder.Services.AddScoped<Orders>();
builder.Services.AddSingleton(Channel.CreateUnbounded<Message>()).AddHostedService<Consumer>();

var app = builder.Build();
app.MapPost("/orders", (Order order, Orders orders) => orders.PlaceAsync(order));
app.MapGet("/health", () => "Healthy");
app.MapGet("/slow", async () =>
{
    await Task.Delay(500);
    throw new InvalidOperationException("Too slow");
});
app.MapGet("/stream", async (HttpContext context) =>
{
    await context.Response.WriteAsync("first");
    await context.Response.Body.FlushAsync();
    await Task.Delay(300);
    await context.Response.WriteAsync(", last");
});
app.Lifetime.ApplicationStarted.Register(() => Console.WriteLine(app.Urls.FirstOrDefault()));
app.Run();
